import { InvalidInputError } from "../../base/errors.js";
import type { BehaviorEntry } from "../../demand/settings/schema.js";
import { splitByChoice } from "../choices/regroup.js";
import type { FitRequest } from "../data/request.js";
import type { Remarks, SaleCounts, Sample, Term } from "../data/sample.js";
import { sizeOf, weightedSum } from "../data/sample.js";
import { refuseLargeModel } from "../data/selection.js";
import type { Model } from "../model/estimate.js";
import { estimate } from "../model/estimate.js";
import { criticalValue } from "../model/interval.js";
import type { LatentClasses } from "../model/latent-classes.js";
import { fitLatentClasses } from "../model/latent-classes.js";
import { clusterCount, fewClusters } from "../model/sandwich.js";
import { FittedBehaviors } from "../replay/behavior.js";
import { place } from "../replay/placement.js";
import { type FittedSettings, fittedSettings } from "../replay/settings.js";
import { replayShares, type Shares } from "../replay/shares.js";
import { FittedShoppers, type PriceTerms, priceTermsOf } from "../replay/shoppers.js";
import { quoted } from "../table/cells.js";
import { MAX_CLASS_TERMS } from "../table/limits.js";
import { type Effects, effectsOf } from "./effects.js";
import { capWarnings, placeholderWarnings, weakEffectWarnings, withinMaxPrice } from "./prices.js";

export interface LogitFit extends Model, Remarks {
  model: "logit";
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

/** Periods differ by more than chance would have it, so the errors of counts are robust even if nobody asks. */
function withClusters(sample: Sample, { notes }: Remarks): Sample {
  const { groups, isCounted, conditional } = sample;
  if (groups.clusters) {
    const count = clusterCount(groups.clusters);
    if (count < 2) throw new InvalidInputError("--cluster needs at least two clusters");
    notes.push(`Standard errors are clustered, in ${count} clusters${fewClusters(count)}.`);
  }
  if (groups.clusters || !isCounted) return sample;
  const count = groups.chosen.length;
  notes.push(`Standard errors are robust, from ${count} ${conditional ? "groups" : "rows"}${fewClusters(count)}.`);
  return { ...sample, groups: { ...groups, clusters: groups.chosen.map((_, g) => g) } };
}

function* caveats(
  { isCounted }: Sample,
  { held }: PriceTerms,
  model: Model,
  [effects]: LogitFit["effects"],
  hasClasses: boolean,
): Generator<string> {
  if (isCounted && !model.outsideOption)
    yield "in this model everyone buys, so it cannot show that higher prices lose sales, and any rise of all prices would seem to pay. To set prices, leave out --group and pass --product COLUMN, for the count model";
  if (isCounted && hasClasses)
    yield "the standard errors of classes are not robust, and are too small if periods differ by more than chance";
  if (effects && held.length > 0)
    yield `the elasticity holds ${held.map(({ name }) => quoted(name)).join(", ")} still, since the data do not list the rivals that it follows from`;
  if (effects && !hasClasses && (isCounted || effects.elasticity.estimate > 0))
    yield* weakEffectWarnings(effects.elasticity);
}

export function fitLogit(read: Sample, { classes: classCount, maxPrice }: FitRequest, remarks: Remarks): LogitFit {
  remarks.warnings.push(...placeholderWarnings(read));
  const clustered = withClusters(read, remarks);
  const affordable = maxPrice === undefined ? clustered : withinMaxPrice(clustered, maxPrice, remarks);
  const given =
    classCount && affordable.groups.shares ? { ...affordable, groups: splitByChoice(affordable.groups) } : affordable;
  refuseLargeModel(given.groups.rows.length, given.terms.length);
  const sample = { ...given, terms: measurableTerms(given, remarks) };
  const { terms, groups } = sample;
  if ((classCount ?? 1) * terms.length > MAX_CLASS_TERMS) {
    throw new InvalidInputError(
      `${classCount} classes × ${terms.length} terms is over the limit of ${MAX_CLASS_TERMS}`,
    );
  }
  const { model, scaled } = estimate(terms, groups, sample.isCounted && !read.groups.clusters);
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
  const priceTerms = priceTermsOf(sample);
  const fitted = { sample, priceTerms, maxPrice, critical: criticalValue(latent ? undefined : model.degreesOfFreedom) };
  const effects = segments.map(({ terms }) => effectsOf(fitted, terms));
  remarks.warnings.push(
    ...caveats(sample, priceTerms, model, effects, latent !== undefined),
    ...capWarnings(sample, new FittedShoppers(sample, priceTerms, model.terms, maxPrice)),
    ...(latent?.warnings ?? []),
    ...replay.warnings(segments.map(({ terms }) => terms)),
  );
  const placements = terms.map((term) => place(term, sample));
  const known = { outsideOption: model.outsideOption, maxPrice, means: replay.termMeans };
  const settings = fittedSettings(sample, placements, segments, known, remarks);
  return {
    ...model,
    model: "logit",
    observations: weightedSum(groups, (g) => sizeOf(groups, g)),
    dropped: sample.dropped,
    groups: sample.conditional ? choices : undefined,
    sales: sample.sales,
    behavior,
    settings,
    shares: replayShares(sample, placements, settings),
    effects,
    latent: latent && { ...latent, behaviors },
    ...remarks,
  };
}
