import { InvalidInputError } from "../../base/errors.js";
import { ATTRIBUTE_PREFIX } from "../../demand/choice/attributes.js";
import {
  type Feature,
  featureNames,
  findFeature,
  MERCHANT_PREFIX,
  type OfferField,
} from "../../demand/choice/features.js";
import { quoted } from "../table/cells.js";
import { nameKey } from "../table/header.js";
import type { LabelColumn } from "../table/label-column.js";
import { MAX_TERMS, MAX_VALUES } from "../table/limits.js";
import type { NumberColumn } from "../table/number-column.js";
import type { Table } from "../table/table.js";

/** Where each feature's values come from. */
export interface Selection {
  features: { name: string; feature: string; source: NumberColumn | Feature }[];
  /** What derived features follow from. */
  offer: { price?: NumberColumn; quality?: NumberColumn; merchant?: LabelColumn; product?: LabelColumn };
}

const knownFeature = (name: string): string | undefined =>
  featureNames.find((known) => nameKey(known) === nameKey(name));

/** Features of the offer alone, which can be derived without its rivals. */
export const needsNoRivals = (name: string): boolean =>
  ["price", "own_price", "log_price"].includes(name) || name.startsWith(MERCHANT_PREFIX);

export function refuseLargeModel(rows: number, terms: number): void {
  if (terms > MAX_TERMS) throw new InvalidInputError(`there are ${terms} terms; the limit is ${MAX_TERMS}`);
  if (rows * terms > MAX_VALUES) {
    throw new InvalidInputError(
      `${rows} rows × ${terms} terms is over the limit of ${MAX_VALUES} values; fit a sample`,
    );
  }
}

/** `hasRivals` says whether the rows come in groups that were on offer together. */
export function selectFeatures(table: Table, names: string[], hasRivals: boolean): Selection {
  const { header } = table;
  const offer: Selection["offer"] = {};
  const priceName = header.has("price") ? "price" : "own_price";
  const columnOf = (field: OfferField): string => (field === "price" ? priceName : field);

  const fromColumn = (name: string): Selection["features"][number] => {
    const source = table.numbers(name, hasRivals ? featureNames : []);
    const known = header.meaningOf(header.positionOf(name), featureNames);
    if (known === "price" || (known === "own_price" && priceName === known)) offer.price = source;
    const isFeature = name.startsWith(MERCHANT_PREFIX) || name.startsWith(ATTRIBUTE_PREFIX);
    return { name, feature: known ?? (isFeature ? name : ATTRIBUTE_PREFIX + name), source };
  };

  const select = (name: string): Selection["features"][number] => {
    if (header.has(name)) return fromColumn(name);
    if (name.startsWith(ATTRIBUTE_PREFIX)) return fromColumn(name.slice(ATTRIBUTE_PREFIX.length));
    const source = findFeature(name);
    if (!source || (source.needs && columnOf(source.needs) === name)) return fromColumn(name);
    const lack = (what: string): Error =>
      new InvalidInputError(`line ${header.line}: there is no column ${quoted(name)}, and computing it needs ${what}`);
    if (!hasRivals && !needsNoRivals(name)) throw lack("--group, which tells the rival offers");
    if (source.needs && !header.has(columnOf(source.needs))) throw lack(`a column ${quoted(source.needs)}`);
    if (source.needs === "price") offer.price = table.numbers(priceName);
    if (source.needs === "quality") offer.quality = table.numbers("quality");
    if (source.needs === "merchant_id") offer.merchant = table.labels("merchant_id");
    if (!needsNoRivals(name) && header.has("product_id")) offer.product = table.labels("product_id");
    return { name, feature: name, source };
  };

  refuseLargeModel(table.file.lineCount, names.length);
  return { features: names.map((name) => select(knownFeature(name) ?? name)), offer };
}
