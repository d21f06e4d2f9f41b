import { fromNumericText } from "../../../base/fields.js";
import { isRecord } from "../../../base/json.js";
import type { Feature } from "../features.js";
import { byProduct, entryForProduct, type Offer } from "../offer.js";
import type { Span } from "./syntax.js";

// What a formula is compiled to: a tree of closures. NaN passes through every one of them, so that nothing hides it.

/** In `product_fields`, it stands for all products that are not named. */
export const ANY_PRODUCT = "*";

export interface ProductFields {
  product_fields: Record<string, Record<string, number>>;
  product_key: string;
}

/** What a formula is being evaluated for. */
export class Scope {
  offers: readonly Offer[] = [];
  period = 0;
  /** Without one, every shock is 0. */
  seed?: number;
  /** Counts the evaluations, so that a column knows when it is stale. */
  round = 0;

  constructor(readonly products: ProductFields) {}

  /** The offer's own field, or else its product's. */
  fieldAt(position: number, name: string): unknown {
    const offer = this.offers[position] as Offer;
    const own = fieldOf(offer, name);
    if (own !== undefined) return own;
    const { product_fields: table, product_key } = this.products;
    return fieldOf(entryForProduct(table, offer, product_key) ?? table[ANY_PRODUCT] ?? {}, name);
  }
}

/** The value for the offer at a position. */
export type Value = (position: number) => number;

export interface Term {
  value: Value;
  span: Span;
  /** The terms that its value for an offer was made from, each with the offer that it was taken for. */
  inputs?(position: number): [Term, number][];
  /** Why it has no value, if its inputs all have one. */
  problem?(position: number): string;
}

/** Worked out for all offers at once, and once for each decision. That keeps sums inside sums linear. */
export function memoized(scope: Scope, compute: (offers: readonly Offer[]) => ArrayLike<number>): Value {
  let round = -1;
  let values: ArrayLike<number> = [];
  return (position) => {
    if (round !== scope.round) {
      values = compute(scope.offers);
      round = scope.round;
    }
    return values[position] as number;
  };
}

export function featureValue(scope: Scope, feature: Feature): Value {
  const { of } = feature;
  if (of) return (position) => of(scope.offers[position] as Offer);
  return memoized(scope, (offers) => byProduct(offers, feature.values));
}

/** Only its own fields can be read. */
function fieldOf(offer: object, name: string): unknown {
  const value = Object.hasOwn(offer, name) ? (offer as Record<string, unknown>)[name] : undefined;
  return isRecord(value) && name === "shipping_time" ? value.standard : (value ?? undefined);
}

/** Nothing for a field that is missing, or is a list or an object. */
export const textOf = (field: unknown): string | undefined =>
  field === undefined || typeof field === "object" ? undefined : String(field);

export function numberIn(field: unknown): number {
  const value = fromNumericText(field);
  return typeof value === "number" || typeof value === "boolean" ? Number(value) : Number.NaN;
}

/** For each offer, the sum over those with its key. An offer without a key has none. */
export function sumsByKey(count: number, value: Value, keyOf: (position: number) => unknown): Float64Array {
  const keys = Array.from({ length: count }, (_, position) => keyOf(position));
  const sums = new Map<unknown, number>();
  for (const [position, key] of keys.entries()) sums.set(key, (sums.get(key) ?? 0) + value(position));
  return Float64Array.from(keys, (key) =>
    key === undefined || Number.isNaN(key) ? Number.NaN : (sums.get(key) as number),
  );
}

const truth = (a: number, b: number, holds: boolean): number =>
  Number.isNaN(a) || Number.isNaN(b) ? Number.NaN : Number(holds);

/** As in mathematics, the result has the divisor's sign, so `(period - 1) % 7` is a weekday in period 0 too. */
function modulo(a: number, b: number): number {
  const remainder = a % b;
  return remainder !== 0 && remainder < 0 !== b < 0 ? remainder + b : remainder;
}

const strict =
  (combine: (a: number, b: number) => number) =>
  (left: Value, right: Value): Value =>
  (i) =>
    combine(left(i), right(i));

/** The commonest have closures of their own, which the compiler can keep free of calls. */
export const OPERATORS = new Map<string, (left: Value, right: Value) => Value>([
  ["+", (left, right) => (i) => left(i) + right(i)],
  ["-", (left, right) => (i) => left(i) - right(i)],
  ["*", (left, right) => (i) => left(i) * right(i)],
  ["/", (left, right) => (i) => left(i) / right(i)],
  ["%", strict(modulo)],
  ["^", strict((a, b) => (Number.isNaN(a) ? a : a ** b))],
  ["<", strict((a, b) => truth(a, b, a < b))],
  ["<=", strict((a, b) => truth(a, b, a <= b))],
  [">", strict((a, b) => truth(a, b, a > b))],
  [">=", strict((a, b) => truth(a, b, a >= b))],
  ["==", strict((a, b) => truth(a, b, a === b))],
  ["!=", strict((a, b) => truth(a, b, a !== b))],
]);

/** 1, 0 or NaN. */
export const asTruth = (value: number): number => truth(value, 0, value !== 0);

export const FUNCTIONS = new Map<string, (value: number) => number>([
  ["exp", Math.exp],
  ["log", Math.log],
  ["sqrt", Math.sqrt],
  ["abs", Math.abs],
  ["floor", Math.floor],
  ["sin", Math.sin],
  ["cos", Math.cos],
  ["logistic", (value) => 1 / (1 + Math.exp(-value))],
]);
