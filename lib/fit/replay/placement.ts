import { LARGEST } from "../../base/fields.js";
import { ATTRIBUTE_PREFIX, numberOf, truthOf } from "../../demand/choice/attributes.js";
import { findFeature, LOYALTY } from "../../demand/choice/features.js";
import { RIVAL_PRICE } from "../../demand/choice/logit.js";
import type { Sample, Term } from "../data/sample.js";
import { needsNoRivals } from "../data/selection.js";
import { labelAt } from "../table/label-column.js";

// Where an offer holds each term, so that the shoppers compute the very value that was fitted.

/** Put before a column's name when an offer has a field of that name with another meaning. */
const RENAMED = "data_";

export type Value = number | string | boolean;

export interface Placement {
  term: Term;
  /** In the settings' `coefficients`. */
  feature: string;
  /** The offer's field, unless the shoppers compute the term from the market. */
  field?: string;
  valueAt(row: number): Value | undefined;
  /** An attribute that shoppers can take from nowhere but the offer, its merchant or its mean. */
  isForeign: boolean;
  isRenamed?: boolean;
}

const isMagnitude = (value: number): boolean => value >= 0 && value <= LARGEST;
const isFlag = (value: number): boolean => value === 0 || value === 1;

/** What each of an offer's own fields can hold. */
const OWN_FIELDS = new Map<string, (value: number) => boolean>([
  ["price", (value) => Math.abs(value) <= LARGEST],
  ["quality", isMagnitude],
  ["shipping_time", isMagnitude],
  ["prime", isFlag],
  [LOYALTY, isFlag],
  ["amount", (value) => value > 0],
]);
const ID_FIELDS = ["merchant_id", "product_id", "offer_id", "uid"];

function canHold(field: string, { listsOffers }: Sample): ((value: number) => boolean) | undefined {
  // In a seller's table, an amount is a pack's size or the like. Only a marketplace's own list means the stock.
  return field === "amount" && !listsOffers ? () => false : OWN_FIELDS.get(field);
}

function placeLabel(
  term: Term,
  { field, labels, label }: Required<NonNullable<Term["column"]>>,
  sample: Sample,
): Placement {
  const textAt = (row: number): string => labelAt(labels, row);
  const holds = canHold(field, sample);
  if (!holds) return { term, feature: term.feature, field, valueAt: textAt, isForeign: !ID_FIELDS.includes(field) };
  const read = (text: string): number => (field === "prime" ? Number(truthOf(text)) : numberOf(text));
  const values = labels.labels.map(read);
  if (values.every(holds) && new Set(values).size === values.length)
    return { term, feature: term.feature, field, valueAt: (row) => read(textAt(row)), isForeign: false };
  const feature = `${ATTRIBUTE_PREFIX}${RENAMED}${field}:${label}`;
  return { term, feature, field: RENAMED + field, valueAt: textAt, isForeign: true, isRenamed: true };
}

function placeNumber(term: Term, named: string, sample: Sample): Placement {
  const { values, feature } = term;
  const valueAt = (row: number): number => values[row] as number;
  const all = (holds: (value: number) => boolean): boolean => sample.groups.rows.every((row) => holds(valueAt(row)));
  const asAttribute = (field: string): Placement => ({
    term,
    feature: ATTRIBUTE_PREFIX + field,
    field,
    valueAt,
    isForeign: !findFeature(field),
  });
  const field = named === "own_price" && values === sample.prices ? "price" : named;
  const holds = canHold(field, sample);
  if (holds)
    return all(holds)
      ? { term, feature, field, valueAt, isForeign: false }
      : { ...asAttribute(RENAMED + field), isRenamed: true };
  return ID_FIELDS.includes(field) ? { ...asAttribute(field), isForeign: false } : asAttribute(field);
}

export function place(term: Term, sample: Sample): Placement {
  const { column, feature } = term;
  if (feature === RIVAL_PRICE)
    return { term, feature, field: RIVAL_PRICE, valueAt: (row) => term.values[row], isForeign: false };
  if (column?.labels && column.label !== undefined)
    return placeLabel(term, { ...column, labels: column.labels, label: column.label }, sample);
  // In a binary fit there are no rivals to compute a rank from, so it is stored on the offer.
  if (column || !(sample.conditional || needsNoRivals(feature)))
    return placeNumber(term, column?.field ?? feature, sample);
  return { term, feature, valueAt: () => undefined, isForeign: false };
}
