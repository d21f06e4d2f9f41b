import { describeError, InvalidInputError } from "../base/errors.js";
import type { BehaviorEntry } from "../demand/settings/schema.js";
import { readChoiceTable } from "./choice-table.js";
import { type Effects, effectsOf } from "./effects.js";
import { MAX_CLASS_TERMS } from "./limits.js";
import { readPlatformLogs } from "./logs/platform-logs.js";
import type { Model } from "./model/estimate.js";
import { estimate } from "./model/estimate.js";
import type { LatentClasses } from "./model/latent-classes.js";
import { fitLatentClasses } from "./model/latent-classes.js";
import { clusterCount } from "./model/likelihood.js";
import { capWarnings, placeholderWarnings, withinMaxPrice } from "./prices.js";
import { splitByChoice } from "./regroup.js";
import { FittedBehaviors } from "./replay/behavior.js";
import { place } from "./replay/placement.js";
import { type FittedSettings, fittedSettings } from "./replay/settings.js";
import { replayShares, type Shares } from "./replay/shares.js";
import type { FitRequest } from "./request.js";
import type { Remarks, SaleCounts, Sample, Term } from "./sample.js";
import { sizeOf, weightedSum } from "./sample.js";
import { refuseLargeModel } from "./selection.js";
import { inFile } from "./table/table.js";

export interface Fit extends Model, Remarks {
  /** Rows, each as often as its weight says. */
  observations: number;
  dropped: number;
  /** How many choices a conditional logit was fitted on. */
  groups?: number;
  sales?: SaleCounts;
  behavior: BehaviorEntry;
  settings: FittedSettings;
  shares: Shares;
  /** Of the model, or of each class. */
  effects: (Effects | undefined)[];
  latent?: Omit<LatentClasses, "warnings"> & { behaviors: BehaviorEntry[] };
}

/** Adds the optional terms one by one, and keeps those that the data can measure. */
function measurableTerms({ terms, groups }: Sample, { notes }: Remarks): Term[] {
  let kept = terms.filter(({ optional }) => !optional);
  const optional = terms.filter((term) => term.optional);
  for (const term of optional) {
    try {
      estimate([...kept, term], groups);
      kept = [...kept, term];
    } catch (error) {
      if (!(error instanceof InvalidInputError)) throw error;
      notes.push(`${term.name} is left out, since these data cannot measure its effect.`);
    }
  }
  return kept;
}

/** With fewer, clustered standard errors are known to be too small. */
const ENOUGH_CLUSTERS = 30;

function describeClusters(clusters: Int32Array): string {
  const count = clusterCount(clusters);
  if (count < 2) throw new InvalidInputError("--cluster needs at least two clusters");
  return `Standard errors are clustered, in ${count} clusters${count < ENOUGH_CLUSTERS ? "; with so few, they tend to be too small" : ""}.`;
}

function fitSample(read: Sample, { classes: classCount, maxPrice }: FitRequest, remarks: Remarks): Fit {
  remarks.warnings.push(...placeholderWarnings(read));
  const affordable = maxPrice === undefined ? read : withinMaxPrice(read, maxPrice, remarks);
  const given =
    classCount && affordable.groups.shares ? { ...affordable, groups: splitByChoice(affordable.groups) } : affordable;
  refuseLargeModel(given.groups.rows.length, given.terms.length);
  if (given.groups.clusters) remarks.notes.push(describeClusters(given.groups.clusters));
  const sample = { ...given, terms: measurableTerms(given, remarks) };
  const { terms, groups } = sample;
  if ((classCount ?? 1) * terms.length > MAX_CLASS_TERMS) {
    throw new InvalidInputError(
      `${classCount} classes × ${terms.length} terms is over the limit of ${MAX_CLASS_TERMS}`,
    );
  }
  const { model, scaled } = estimate(terms, groups);
  const choices = weightedSum(groups, () => 1);
  const latent = classCount === undefined ? undefined : fitLatentClasses(scaled, classCount, choices, groups.persons);
  if (latent) remarks.notes.push(`${latent.reachedBest} of ${latent.starts} starts reached the best fit.`);
  const replay = new FittedBehaviors(sample, model.outsideOption);
  const segments = latent?.classes.map(({ terms, share }, k) => ({
    terms,
    amount: 100 * share,
    label: `class ${k + 1}`,
  })) ?? [{ terms: model.terms, amount: 100, label: undefined }];
  const behavior = replay.behavior(model.terms);
  const behaviors = segments.map(({ terms, amount, label }) => replay.behavior(terms, amount, label));
  remarks.warnings.push(
    ...capWarnings(sample, model.terms),
    ...(latent?.warnings ?? []),
    ...replay.warnings(segments.map(({ terms }) => terms)),
  );
  const placements = terms.map((term) => place(term, sample));
  const known = { outsideOption: model.outsideOption, maxPrice, means: replay.termMeans };
  const settings = fittedSettings(sample, placements, segments, known, remarks);
  return {
    ...model,
    observations: weightedSum(groups, (g) => sizeOf(groups, g)),
    dropped: sample.dropped,
    groups: sample.conditional ? choices : undefined,
    sales: sample.sales,
    behavior,
    settings,
    shares: replayShares(sample, placements, settings),
    effects: segments.map(({ terms }) => effectsOf(sample, terms)),
    latent: latent && { ...latent, behaviors },
    ...remarks,
  };
}

/** Throws an `InvalidInputError` unless the result is a converged fit. */
export async function fitFile(path: string, request: FitRequest): Promise<Fit> {
  const { sales } = request;
  const remarks: Remarks = { notes: [], warnings: [] };
  try {
    const sample = await (sales === undefined
      ? inFile(path, () => readChoiceTable(path, request, remarks))
      : readPlatformLogs(path, { ...request, sales }, remarks));
    return await inFile(path, async () => fitSample(sample, request, remarks));
  } catch (error) {
    // What was noticed on the way is often the cause.
    const noticed = remarks.warnings.map((warning) => `. Note that ${warning}`).join("");
    throw new InvalidInputError(describeError(error) + noticed);
  }
}
