import { InvalidInputError } from "../base/errors.js";
import {
  type Feature,
  featureNames,
  findFeature,
  MERCHANT_PREFIX,
  type OfferField,
} from "../demand/choice/features.js";
import { MAX_TERMS, MAX_VALUES } from "./limits.js";
import type { FitRequest } from "./request.js";
import { type Column, quoted } from "./table/cells.js";
import { type Header, nameKey } from "./table/header.js";
import { LabelColumn } from "./table/label-column.js";
import { NumberColumn } from "./table/number-column.js";

/** Which columns a fit reads, and what for. */
export interface Selection {
  outcome: NumberColumn;
  group?: LabelColumn;
  constants?: LabelColumn;
  features: { name: string; source: NumberColumn | Feature }[];
  /** What derived features follow from. */
  offer: { price?: NumberColumn; quality?: NumberColumn; merchant?: LabelColumn; product?: LabelColumn };
  columns: Column[];
}

const knownFeature = (name: string): string | undefined =>
  featureNames.find((known) => nameKey(known) === nameKey(name));

/** Features of the offer alone, which can be derived without its rivals. */
const needsNoRivals = (name: string): boolean =>
  name === "price" || name === "own_price" || name.startsWith(MERCHANT_PREFIX);

function defaultFeatures(header: Header, { outcome, group = "", constants = "" }: FitRequest): string[] {
  // `static` is the intercept under another name.
  const taken = [outcome, group, constants, "static"].map(nameKey);
  const found = header.names.filter(
    (name) => (knownFeature(name) ?? findFeature(name)) && !taken.includes(nameKey(name)),
  );
  if (found.length > 0 || constants) return found;
  throw new InvalidInputError(
    `line ${header.line}: no column is a known feature (${featureNames.join(", ")}); pass --features`,
  );
}

export function refuseLargeModel(rows: number, terms: number): void {
  if (terms > MAX_TERMS) throw new InvalidInputError(`there are ${terms} terms; the limit is ${MAX_TERMS}`);
  if (rows * terms > MAX_VALUES) {
    throw new InvalidInputError(
      `${rows} rows × ${terms} terms is over the limit of ${MAX_VALUES} values; fit a sample`,
    );
  }
}

export function selectColumns(header: Header, request: FitRequest, capacity: number): Selection {
  const numbers = new Map<number, NumberColumn>();
  const labels: LabelColumn[] = [];
  const numberColumn = (name: string, otherNames?: readonly string[]): NumberColumn => {
    const position = header.positionOf(name, otherNames);
    const column = numbers.get(position) ?? new NumberColumn(name, position, capacity);
    numbers.set(position, column);
    return column;
  };
  const labelColumn = (name: string): LabelColumn => {
    const column = new LabelColumn(name, header.positionOf(name), capacity);
    labels.push(column);
    return column;
  };

  const offer: Selection["offer"] = {};
  const priceName = header.has("price") ? "price" : "own_price";
  const columnOf = (field: OfferField): string => (field === "price" ? priceName : field);
  const sourceOf = (name: string): NumberColumn | Feature => {
    const feature = header.has(name) ? undefined : findFeature(name);
    if (!feature || (feature.needs && columnOf(feature.needs) === name))
      return numberColumn(name, request.group ? featureNames : []);
    const lack = (what: string): Error =>
      new InvalidInputError(`line ${header.line}: there is no column ${quoted(name)}, and computing it needs ${what}`);
    if (!request.group && !needsNoRivals(name)) throw lack("--group, which tells the rival offers");
    if (feature.needs && !header.has(columnOf(feature.needs))) throw lack(`a column ${quoted(feature.needs)}`);
    if (feature.needs === "price") offer.price = numberColumn(priceName);
    if (feature.needs === "quality") offer.quality = numberColumn("quality");
    if (feature.needs === "merchant_id") offer.merchant ??= labelColumn("merchant_id");
    if (!needsNoRivals(name) && header.has("product_id")) offer.product ??= labelColumn("product_id");
    return feature;
  };

  const outcome = numberColumn(request.outcome);
  const group = request.group === undefined ? undefined : labelColumn(request.group);
  const constants = request.constants === undefined ? undefined : labelColumn(request.constants);
  const names = (request.features ?? defaultFeatures(header, request)).map((name) => knownFeature(name) ?? name);
  refuseLargeModel(capacity, names.length);
  const features = names.map((name) => ({ name, source: sourceOf(name) }));
  return { outcome, group, constants, features, offer, columns: [...numbers.values(), ...labels] };
}
