import { InvalidInputError } from "../base/errors.js";
import { LARGEST } from "../base/fields.js";
import { ATTRIBUTE_PREFIX } from "../demand/choice/attributes.js";
import { behaviorNamed } from "../demand/choice/behaviors.js";
import type { UtilityModel } from "../demand/choice/logit.js";
import { utilityWarnings } from "../demand/choice/logit.js";
import { listedOfferSchema } from "../demand/choice/offer.js";
import type { BehaviorEntry } from "../demand/settings/schema.js";
import { INTERCEPT } from "./model/design.js";
import type { EstimatedTerm } from "./model/estimate.js";
import type { Groups, Sample, Term } from "./sample.js";
import { quoted } from "./table/cells.js";

// Turns estimates into behaviors that visits can use.

/** Every offer has these, so an attribute of that name is never held at its mean. */
const OFFER_FIELDS: readonly string[] = listedOfferSchema.keyof().options;

function meanOf({ values }: Term, { rows, starts, weights }: Groups): number {
  let total = 0;
  let count = 0;
  for (let g = 0; g + 1 < starts.length; g++) {
    const weight = weights?.[g] ?? 1;
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      total += weight * (values[rows[at] as number] as number);
      count += weight;
    }
  }
  return total / count;
}

export class Replay {
  private readonly features: Map<string, string>;
  private readonly means: Record<string, number>;

  constructor(
    private readonly sample: Sample,
    private readonly outsideOption: boolean,
  ) {
    this.features = new Map(sample.terms.map(({ name, feature }) => [name, feature]));
    const attributes = sample.terms.filter(({ feature }) => feature.startsWith(ATTRIBUTE_PREFIX));
    this.means = Object.fromEntries(
      attributes.map((term) => [term.feature.slice(ATTRIBUTE_PREFIX.length), meanOf(term, sample.groups)]),
    );
  }

  behavior(terms: EstimatedTerm[], amount = 100, label?: string): BehaviorEntry {
    const { coefficients, scaling, attribute_means } = this.model(terms);
    const settings = {
      coefficients,
      ...(Object.keys(scaling).length > 0 && { scaling }),
      ...(Object.keys(attribute_means).length > 0 && { attribute_means }),
      ...(this.sample.conditional && { outside_option: this.outsideOption }),
    };
    const name = this.sample.conditional ? "multinomial_logit" : "logit_coefficients";
    const { error } = behaviorNamed(name).schema.safeParse(settings);
    if (error)
      throw new InvalidInputError(
        `the units are too extreme for a behavior's ${error.issues[0]?.path.join(".")}; rescale that column`,
      );
    return { name, ...(label && { label }), amount, settings };
  }

  /** About what each of these fits would do as a behavior. */
  warnings(fits: EstimatedTerm[][]): string[] {
    const held = Object.keys(this.means).filter((name) => !OFFER_FIELDS.includes(name.split(":")[0] as string));
    const heldWarning =
      `the behavior holds ${held.map(quoted).join(", ")} at the mean in the data, ` +
      "unless an offer has a field of that name or the behavior's attributes setting gives one for its merchant";
    return [
      ...(held.length > 0 ? [heldWarning] : []),
      ...new Set(fits.flatMap((terms) => utilityWarnings(this.model(terms)).map(({ message }) => message))),
    ];
  }

  private model(terms: EstimatedTerm[]): UtilityModel {
    const model: UtilityModel = { coefficients: {}, scaling: {}, attributes: {}, attribute_means: this.means };
    for (const { name, coefficient } of terms) {
      const feature = this.features.get(name) ?? INTERCEPT;
      // A column in tiny units has a coefficient beyond what a setting takes, which scaling makes up for.
      const isHuge = Math.abs(coefficient) > LARGEST && feature !== INTERCEPT;
      model.coefficients[feature] = isHuge ? coefficient / LARGEST : coefficient;
      if (isHuge) model.scaling[feature] = { mean: 0, std: 1 / LARGEST };
    }
    return model;
  }
}
