import * as z from "zod";
import type { FieldError } from "../../base/errors.js";
import { dictionary, LARGEST, numeric, signedNumber, withDefault } from "../../base/fields.js";
import { suggest } from "../../base/text/nearest.js";
import { printable } from "../../base/text/redact.js";
import type { AttributeSettings } from "./attributes.js";
import { ATTRIBUTE_PREFIX, attributeFeature, attributeFields } from "./attributes.js";
import type { Reads } from "./behavior.js";
import type { Feature } from "./features.js";
import { featureNames, findFeature, LOYALTY, plainValue, rivalPrices } from "./features.js";
import { byProduct, type Offer } from "./offer.js";
import { maximum, sum } from "./vectors.js";

export interface UtilityModel extends AttributeSettings {
  coefficients: Record<string, number>;
  scaling: Record<string, { mean: number; std: number }>;
}

const scalingSchema = z.object(
  { mean: withDefault(signedNumber, 0), std: withDefault(numeric({ min: 1 / LARGEST }), 1) },
  { error: "must be an object with mean and std" },
);

export function utilityFields(coefficients: UtilityModel["coefficients"]): {
  [Key in keyof UtilityModel]: z.ZodType<UtilityModel[Key]>;
} {
  return {
    coefficients: withDefault(dictionary(signedNumber, "must map features to numbers"), coefficients).describe(
      "the weight of each feature, and an intercept",
    ),
    scaling: withDefault(dictionary(scalingSchema, "must map features to {mean, std}"), {}).describe(
      "a mean and std for each feature that enters as (value - mean) / std",
    ),
    ...attributeFields,
  };
}

/** The lowest price of another merchant. Where there is none, it is read as an attribute. */
export const RIVAL_PRICE = "rival_price";

export function featureOf(name: string, model: UtilityModel): Feature | undefined {
  if (name.startsWith(ATTRIBUTE_PREFIX)) return attributeFeature(name.slice(ATTRIBUTE_PREFIX.length), model);
  if (name !== RIVAL_PRICE) return findFeature(name);
  const fallback = attributeFeature(name, model);
  return {
    values(offers) {
      const live = rivalPrices(offers);
      return live.every(Number.isFinite) ? live : fallback.values(offers);
    },
  };
}

/** u = intercept + Σ coefficient · feature, for each offer. */
export function utilityFunction(
  model: UtilityModel,
): (offers: readonly Offer[], buffer?: Float64Array) => Float64Array {
  const { coefficients, scaling } = model;
  const intercept = coefficients.intercept ?? 0;
  const terms = Object.entries(coefficients).flatMap(([name, coefficient]) => {
    const feature = featureOf(name, model);
    const { mean, std } = scaling[name] ?? { mean: 0, std: 1 };
    return feature && coefficient !== 0 ? [{ feature, mean, slope: coefficient / std }] : [];
  });
  const amongRivals = (
    rivals: readonly Offer[],
    result: Float64Array = new Float64Array(rivals.length),
  ): Float64Array => {
    for (let i = 0; i < result.length; i++) result[i] = intercept;
    for (const { feature, mean, slope } of terms) {
      const { plain } = feature;
      const values = feature.of ? undefined : feature.values(rivals);
      for (let i = 0; i < result.length; i++) {
        const offer = rivals[i] as Offer;
        const value = plain ? plainValue(offer, plain) : ((values ? values[i] : feature.of?.(offer)) as number);
        (result[i] as number) += slope * (value - mean);
      }
    }
    return result;
  };
  if (terms.every(({ feature }) => feature.of)) return amongRivals;
  return (offers, buffer) => {
    if (offers.every(({ product_id }) => product_id === offers[0]?.product_id)) return amongRivals(offers, buffer);
    return byProduct(offers, amongRivals);
  };
}

/** ln σ(u), which stays exact where σ(u) itself would round to 0. */
export const logSigmoid = (u: number): number => Math.min(u, 0) - Math.log1p(Math.exp(-Math.abs(u)));

/** exp(u) / Σ exp(u), in place. With `outsideOption`, "buy nothing" competes with a utility of 0. */
export function softmax(values: Float64Array, outsideOption: boolean): Float64Array {
  const outside = outsideOption ? 0 : Number.NEGATIVE_INFINITY;
  const shift = Math.max(maximum(values), outside);
  if (shift === Number.NEGATIVE_INFINITY) return values.fill(0);
  for (let i = 0; i < values.length; i++) values[i] = Math.exp((values[i] as number) - shift);
  const total = sum(values) + Math.exp(outside - shift);
  for (let i = 0; i < values.length; i++) values[i] = (values[i] as number) / total;
  return values;
}

export const utilityReads = ({ coefficients }: UtilityModel): Reads => ({ loyalty: Boolean(coefficients[LOYALTY]) });

export function utilityWarnings(model: UtilityModel): FieldError[] {
  const unknown = (["coefficients", "scaling"] as const).flatMap((table) =>
    Object.keys(model[table])
      .filter((name) => name !== "intercept" && !featureOf(name, model))
      .map((name) => ({
        path: `${table}.${name}`,
        message: `"${printable(name, 100)}" is not a feature and is ignored${suggest(name, featureNames)}`,
      })),
  );
  const favouringDear = ["price", "own_price", "log_price", "price_rank"]
    .filter((name) => (model.coefficients[name] ?? 0) > 0)
    .map((name) => ({
      path: `coefficients.${name}`,
      message: `the coefficient on ${name} is positive, which in a logit favours dearer offers`,
    }));
  return [...unknown, ...favouringDear];
}
