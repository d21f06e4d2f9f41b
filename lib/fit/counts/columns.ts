import { InvalidInputError } from "../../base/errors.js";
import { fromNumericText } from "../../base/fields.js";
import { findFeature } from "../../demand/choice/features.js";
import type { FitRequest } from "../data/request.js";
import type { Remarks } from "../data/sample.js";
import { MissingTableError, quoted } from "../table/cells.js";
import { type Header, nameKey } from "../table/header.js";
import { type Role, usualColumn } from "../table/usual-columns.js";
import { orderLinesError } from "./order-lines.js";

// Which column of a seller's report means what: the one that a flag names, or else the one with the usual name.

const MAX_UNUSED_NAMED = 8;
const PRICE_NAMES = ["price", "own_price", "log_price"].map(nameKey);

export interface ReportColumns {
  units: string;
  /** One of these two. */
  price?: string;
  revenue?: string;
  visitors?: string;
  product?: string;
  period?: string;
  rivalPrice?: string;
  /** A column, or the cost of every product. */
  cost?: string | number;
  effects: string[];
  features: string[];
  constants: NonNullable<FitRequest["constants"]>;
}

function costOf(header: Header, given: string | undefined): ReportColumns["cost"] {
  const number =
    given === undefined || header.has(given) ? undefined : fromNumericText(given.replace(/,(?=\d\d?$)/, "."));
  if (typeof number !== "number") return given;
  if (number < 0) throw new InvalidInputError("--cost cannot be negative");
  return number;
}

/** The model holds its features still when the price changes. */
function refuseMovingFeatures(features: string[]): void {
  const moving = features.find((name) => findFeature(name.toLowerCase())?.needs === "price");
  if (moving)
    throw new InvalidInputError(
      `the feature ${quoted(moving)} moves with the price, which the count model cannot follow; pass the rival's own price as --rival-price`,
    );
}

/** Named columns that the model leaves out, with the flag that would take each. */
function unusedNotes(header: Header, used: (string | number | undefined)[], hasRevenueToo: boolean): string[] {
  const positions = used.flatMap((name) =>
    typeof name === "string" && header.has(name) ? header.positionOf(name) : [],
  );
  const unused = header.names.filter((name, position) => name && !positions.includes(position));
  const flags = { visitors: "--visitors", rivalPrice: "--rival-price", ...(hasRevenueToo && { revenue: "--revenue" }) };
  const hints = Object.entries(flags).flatMap(([role, flag]) => {
    const name = usualColumn(header, role as Role);
    return name && unused.includes(name) ? ` ${flag} would take ${quoted(name)}.` : [];
  });
  if (unused.length === 0) return [];
  const named =
    unused.slice(0, MAX_UNUSED_NAMED).map(quoted).join(", ") + (unused.length > MAX_UNUSED_NAMED ? ", …" : "");
  return [
    `Not used: ${named}.${hints.join("")} Pass what else moved sales, such as a promotion, as --effects or --features.`,
  ];
}

export function chooseColumns(header: Header, request: FitRequest, { notes }: Remarks): ReportColumns {
  const taken: string[] = [];
  const usual = (role: Role): string | undefined => {
    const name = usualColumn(header, role);
    if (name) taken.push(`${quoted(name)} as the ${role}`);
    return name;
  };
  const lack = (what: string): Error =>
    usualColumn(header, "order") ? orderLinesError() : new MissingTableError(`line ${header.line}: ${what}`);

  const units = request.units ?? usual("units");
  if (!units)
    throw lack(
      'no column has a usual name for the units sold, such as "Units Ordered"; name it with --units, or pass --outcome for single choices',
    );
  const price = request.revenue ? undefined : (request.column?.price ?? usual("price"));
  const revenue = price ? undefined : (request.revenue ?? usual("revenue"));
  if (!price && !revenue) {
    header.positionOf(units);
    throw lack("there is no column of prices; name it with --column price=COLUMN, or the revenue with --revenue");
  }
  // Whoever names the units can name the visitors too, and so can also leave them out.
  const visitors = request.visitors ?? (request.units ? undefined : usual("visitors"));
  const product = request.product ?? request.column?.product_id ?? usual("product");
  const period = request.period ?? usual("period");
  const cost = costOf(header, request.cost) ?? usual("cost");
  if (request.scenario && cost === undefined)
    throw new InvalidInputError("--scenario needs --cost, with a column of unit costs or one number for all products");

  const isSame = (a: string, b = ""): boolean => nameKey(a) === nameKey(b);
  const { rivalPrice } = request;
  const features = (request.features ?? []).filter(
    (name) => !PRICE_NAMES.includes(nameKey(name)) && !isSame(name, price) && !isSame(name, rivalPrice),
  );
  refuseMovingFeatures(features);
  const effects = (request.effects ?? []).filter(
    (name, i, all) => !isSame(name, product) && all.findIndex((other) => isSame(name, other)) === i,
  );
  const constants = (request.constants ?? []).filter(({ column }) => !isSame(column, product));
  const others = [
    ...features,
    ...effects,
    ...constants.map(({ column }) => column),
    request.cluster,
    request.available,
  ];
  if (taken.length > 0) notes.push(`Taken by their names: ${taken.join(", ")}.`);
  notes.push(
    ...unusedNotes(header, [units, price, revenue, visitors, product, period, cost, rivalPrice, ...others], !revenue),
  );
  return { units, price, revenue, visitors, product, period, rivalPrice, cost, effects, features, constants };
}
