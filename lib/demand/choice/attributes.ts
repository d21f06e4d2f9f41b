import * as z from "zod";
import { dictionary, fromNumericText, numeric, withDefault } from "../../base/fields.js";
import { isRecord } from "../../base/json.js";
import { type Feature, findFeature } from "./features.js";
import { column, type Offer } from "./offer.js";

// Features for whatever else a data set knows of an offer, such as its seller's stars.

export const ATTRIBUTE_PREFIX = "attribute:";

/** Far above `LARGEST`, since a data set's units are not ours, yet low enough to keep every utility finite. */
const LARGEST_VALUE = 1e100;

type Fields = Readonly<Record<string, unknown>>;

export interface AttributeSettings {
  /** By merchant id. */
  attributes: Record<string, Record<string, number | boolean | string>>;
  attribute_means: Record<string, number>;
}

const value = z.union([z.number(), z.boolean(), z.string()], { error: "must be a number, true, false or text" });

export const attributeFields: { [Key in keyof AttributeSettings]: z.ZodType<AttributeSettings[Key]> } = {
  attributes: withDefault(
    dictionary(dictionary(value, "must map attributes to values"), "must map merchant ids to their attributes"),
    {},
  ).describe("for each merchant id, the values of attribute features that its offers do not carry"),
  attribute_means: withDefault(
    dictionary(numeric({ min: -LARGEST_VALUE, max: LARGEST_VALUE }), "must map attributes to numbers"),
    {},
  ).describe("the value of each attribute where neither the offer nor attributes gives one"),
};

const own = <T>(fields: Readonly<Record<string, T>> | undefined, key: string): T | undefined =>
  fields && Object.hasOwn(fields, key) ? fields[key] : undefined;

/** The ways to read `colour:red` as a field and one of its values. */
const asIndicators = (name: string): [field: string, label: string][] =>
  [...name.matchAll(/:/g)].map(({ index }) => [name.slice(0, index), name.slice(index + 1)]);

const TRUTH = new Map(Object.entries({ true: true, yes: true, 1: true, false: false, no: false, 0: false }));

/** What a label from a data set says, if it is a yes or a no. */
export const truthOf = (label: string): boolean | undefined => TRUTH.get(label.toLowerCase());

/** The number that a label spells, with either decimal mark, or NaN. */
export const numberOf = (label: string): number => Number(label.replace(",", ".") || Number.NaN);

/** A data set spells a value in its own way, such as `True` or `2,50`. */
function matches(actual: unknown, label: string): boolean {
  if (isRecord(actual)) return matches(actual.standard, label);
  if (typeof actual === "boolean") return actual === truthOf(label);
  return String(actual) === label || actual === numberOf(label);
}

/** Reads an attribute from the offer, or else from its merchant's `attributes`. `name` is without the prefix. */
export function attributeReader(name: string, { attributes }: AttributeSettings): (offer: Offer) => number | undefined {
  const indicators = asIndicators(name);
  const valueIn = (fields: Fields | undefined): number | undefined => {
    const given = fromNumericText(own(fields, name));
    if (typeof given === "boolean") return Number(given);
    if (typeof given === "number" && Math.abs(given) <= LARGEST_VALUE) return given;
    for (const [field, label] of indicators) {
      const actual = own(fields, field);
      if (actual !== undefined && actual !== null) return Number(matches(actual, label));
    }
    return undefined;
  };
  return (offer) => valueIn(offer) ?? valueIn(own(attributes, String(offer.merchant_id)));
}

/** An attribute whose name is also a feature's is computed as that, where nothing gives its value. */
export function attributeFeature(name: string, settings: AttributeSettings): Feature {
  const mean = own(settings.attribute_means, name);
  const computed = mean === undefined ? findFeature(name) : undefined;
  const valueFor = attributeReader(name, settings);
  if (!computed) return { values: (offers) => column(offers, (offer) => valueFor(offer) ?? mean ?? 0) };
  return { values: (offers) => computed.values(offers).map((value, i) => valueFor(offers[i] as Offer) ?? value) };
}
