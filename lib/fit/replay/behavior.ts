import { InvalidInputError } from "../../base/errors.js";
import { LARGEST } from "../../base/fields.js";
import { ATTRIBUTE_PREFIX } from "../../demand/choice/attributes.js";
import { behaviorNamed } from "../../demand/choice/behaviors.js";
import type { UtilityModel } from "../../demand/choice/logit.js";
import { RIVAL_PRICE, utilityWarnings } from "../../demand/choice/logit.js";
import type { BehaviorEntry } from "../../demand/settings/schema.js";
import type { Groups, Sample, Term } from "../data/sample.js";
import { INTERCEPT } from "../model/design.js";
import type { EstimatedTerm } from "../model/estimate.js";

// Turns estimates into the `behavior` of a fit's result, whose form is released. `settings.ts` gives the exact replay.

export function meanOf({ values }: Term, { rows, starts, weights }: Groups): number {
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

/** A column in tiny units has a coefficient beyond what a setting takes, which scaling makes up for. */
export function utilityOf(
  terms: EstimatedTerm[],
  features: ReadonlyMap<string, string>,
): Pick<UtilityModel, "coefficients" | "scaling"> {
  const model: ReturnType<typeof utilityOf> = { coefficients: {}, scaling: {} };
  for (const { name, coefficient } of terms) {
    const feature = features.get(name) ?? INTERCEPT;
    const isHuge = Math.abs(coefficient) > LARGEST && feature !== INTERCEPT;
    model.coefficients[feature] = isHuge ? coefficient / LARGEST : coefficient;
    if (isHuge) model.scaling[feature] = { mean: 0, std: 1 / LARGEST };
  }
  return model;
}

export class FittedBehaviors {
  /** By term: its mean in the data. */
  readonly termMeans: ReadonlyMap<string, number>;
  private readonly features: Map<string, string>;
  private readonly means: Record<string, number>;

  constructor(
    private readonly sample: Sample,
    private readonly outsideOption: boolean,
  ) {
    this.features = new Map(sample.terms.map(({ name, feature }) => [name, feature]));
    const attributes = sample.terms.filter(
      ({ feature }) => feature.startsWith(ATTRIBUTE_PREFIX) || feature === RIVAL_PRICE,
    );
    this.termMeans = new Map(attributes.map((term) => [term.name, meanOf(term, sample.groups)]));
    this.means = Object.fromEntries(
      attributes.map(({ name, feature }) => [
        feature.replace(ATTRIBUTE_PREFIX, ""),
        this.termMeans.get(name) as number,
      ]),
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
    return [...new Set(fits.flatMap((terms) => utilityWarnings(this.model(terms)).map(({ message }) => message)))];
  }

  private model(terms: EstimatedTerm[]): UtilityModel {
    return { ...utilityOf(terms, this.features), attributes: {}, attribute_means: this.means };
  }
}
