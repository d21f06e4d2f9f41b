import { describeError, InvalidInputError } from "../base/errors.js";
import type { BehaviorEntry } from "../demand/settings/schema.js";
import { readChoiceTable } from "./choice-table.js";
import { MAX_CLASS_TERMS } from "./limits.js";
import { readPlatformLogs } from "./logs/platform-logs.js";
import type { Model } from "./model/estimate.js";
import { estimate } from "./model/estimate.js";
import type { LatentClasses } from "./model/latent-classes.js";
import { fitLatentClasses } from "./model/latent-classes.js";
import { Replay } from "./replay.js";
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

function fitSample(given: Sample, classCount: number | undefined, remarks: Remarks): Fit {
  refuseLargeModel(given.groups.rows.length, given.terms.length);
  const sample = { ...given, terms: measurableTerms(given, remarks) };
  const { terms, groups } = sample;
  if ((classCount ?? 1) * terms.length > MAX_CLASS_TERMS) {
    throw new InvalidInputError(
      `${classCount} classes × ${terms.length} terms is over the limit of ${MAX_CLASS_TERMS}`,
    );
  }
  const { model, scaled } = estimate(terms, groups);
  const choices = weightedSum(groups, () => 1);
  const latent = classCount === undefined ? undefined : fitLatentClasses(scaled, classCount, choices, sample.persons);
  if (latent) remarks.notes.push(`${latent.reachedBest} of ${latent.starts} starts reached the best fit.`);
  const replay = new Replay(sample, model.outsideOption);
  const replayed = (latent?.classes ?? [model]).map((fitted) => fitted.terms);
  return {
    ...model,
    observations: weightedSum(groups, (g) => sizeOf(groups, g)),
    dropped: sample.dropped,
    groups: sample.conditional ? choices : undefined,
    sales: sample.sales,
    behavior: replay.behavior(model.terms),
    latent: latent && {
      ...latent,
      behaviors: latent.classes.map((fitted, k) => replay.behavior(fitted.terms, 100 * fitted.share, `class ${k + 1}`)),
    },
    notes: remarks.notes,
    warnings: [...remarks.warnings, ...(latent?.warnings ?? []), ...replay.warnings(replayed)],
  };
}

/** Throws an `InvalidInputError` unless the result is a converged fit. */
export async function fitFile(path: string, request: FitRequest): Promise<Fit> {
  const { sales, outcome = "", classes } = request;
  const remarks: Remarks = { notes: [], warnings: [] };
  try {
    const sample = await (sales === undefined
      ? inFile(path, () => readChoiceTable(path, { ...request, outcome }, remarks))
      : readPlatformLogs(path, { ...request, sales }, remarks));
    return await inFile(path, async () => fitSample(sample, classes, remarks));
  } catch (error) {
    // What was noticed on the way is often the cause.
    const noticed = remarks.warnings.map((warning) => `. Note that ${warning}`).join("");
    throw new InvalidInputError(describeError(error) + noticed);
  }
}
