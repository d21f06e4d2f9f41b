import { InvalidInputError } from "../../base/errors.js";
import { suggest } from "../../base/text/nearest.js";
import { ATTRIBUTE_PREFIX } from "../../demand/choice/attributes.js";
import { type Feature, MERCHANT_PREFIX } from "../../demand/choice/features.js";
import { groupByProduct, type Offer } from "../../demand/choice/offer.js";
import { MAPPED_FIELDS } from "../data/request.js";
import type { Groups, Remarks, Term } from "../data/sample.js";
import type { Selection } from "../data/selection.js";
import { refuseLargeModel } from "../data/selection.js";
import { quoted } from "../table/cells.js";
import { nameKey } from "../table/header.js";
import type { Labels } from "../table/label-column.js";
import { labelAt, normalLabel } from "../table/label-column.js";
import { MAX_TERMS } from "../table/limits.js";
import { NumberColumn } from "../table/number-column.js";
import type { Table } from "../table/table.js";

const NO_SHIPPING = { standard: 0 };

export function offerAt({ price, quality, merchant, product }: Selection["offer"], row: number): Offer {
  return {
    offer_id: row,
    product_id: product?.codes[row] ?? 0,
    merchant_id: merchant ? labelAt(merchant, row) : "",
    price: price?.values[row] ?? 0,
    quality: quality?.values[row] ?? 0,
    amount: 1,
    shipping_time: NO_SHIPPING,
    prime: false,
  };
}

/** The rows that were on offer together. */
export type Rivals = Pick<Groups, "rows" | "starts">;

/** Rebuilds each group's offers, and asks the very features that visits use. */
function derive(derived: Map<Feature, Float64Array>, fields: Selection["offer"], { rows, starts }: Rivals): void {
  for (let g = 0; g + 1 < starts.length; g++) {
    const offers: Offer[] = [];
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++)
      offers.push(offerAt(fields, rows[at] as number));
    for (const positions of groupByProduct(offers).values()) {
      const rivals = positions.map((position) => offers[position] as Offer);
      for (const [feature, column] of derived) {
        const values = feature.values(rivals);
        for (const [i, { offer_id: row }] of rivals.entries()) column[row as number] = values[i] as number;
      }
    }
  }
}

export function featureTerms({ features, offer }: Selection, rivals: Rivals, rowCount: number): Term[] {
  const derived = new Map<Feature, Float64Array>();
  const terms = features.map(({ name, feature, source }): Term => {
    if (source instanceof NumberColumn)
      return { name, feature, values: source.values, column: { field: feature.replace(ATTRIBUTE_PREFIX, "") } };
    const values = derived.get(source) ?? new Float64Array(rowCount);
    derived.set(source, values);
    return { name, feature, values };
  });
  if (derived.size > 0) derive(derived, offer, rivals);
  return terms;
}

/** A 0/1 term for each value but the base, which by default is the first in natural order. */
export function constantTerms(
  { header }: Table,
  source: Labels,
  { rows }: Pick<Groups, "rows">,
  wanted: string | undefined,
  { notes }: Remarks,
): Term[] {
  const { name, codes, labels } = source;
  const present = new Set<number>();
  for (const row of rows) present.add(codes[row] as number);
  if (present.size === 1 || present.size > MAX_TERMS) {
    throw new InvalidInputError(
      `column ${quoted(name)} has ${present.size} value(s); --constants takes 2 to ${MAX_TERMS}`,
    );
  }
  const values = [...present].map((code) => ({ code, label: labels[code] as string }));
  values.sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
  const base = values.find(
    ({ label }) => wanted === undefined || label.normalize() === normalLabel(wanted).normalize(),
  );
  if (!base) {
    const nearest = suggest(
      wanted ?? "",
      values.map(({ label }) => label),
    );
    throw new InvalidInputError(`column ${quoted(name)} has no value ${quoted(wanted ?? "")} to be the base${nearest}`);
  }
  refuseLargeModel(Math.max(rows.length, codes.length), values.length - 1);
  notes.push(`The base of ${name} is ${quoted(base.label)}.`);
  const field = header.meaningOf(header.positionOf(name), MAPPED_FIELDS) ?? name;
  const featurePrefix = field === "merchant_id" ? MERCHANT_PREFIX : `${ATTRIBUTE_PREFIX}${field}:`;
  const prefix = nameKey(name) === nameKey("merchant_id") ? MERCHANT_PREFIX : `${name}:`;
  return values
    .filter((value) => value !== base)
    .map(({ code, label }): Term => {
      const indicator = new Uint8Array(codes.length);
      for (const row of rows) indicator[row] = Number(codes[row] === code);
      return {
        name: prefix + label,
        feature: featurePrefix + label,
        values: indicator,
        column: { field, labels: source, label },
      };
    });
}
