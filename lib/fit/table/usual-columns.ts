import { type Header, nameKey } from "./header.js";

// What marketplaces' reports and sellers' own sheets call their columns. Within a role, the earlier name wins.

const USUAL_NAMES = {
  units:
    "units ordered, units sold, units, unit sales, quantity sold, qty sold, net quantity, net items sold, items sold, quantity, qty, quantity purchased, sales units, menge",
  visitors: "sessions total, sessions, visitors, unique visitors, visits",
  price:
    "price, own price, unit price, selling price, sale price, sell price, average selling price, avg selling price, average price, avg price, price per unit, preis",
  revenue:
    "ordered product sales, revenue, net sales, product sales, sales amount, sales revenue, gross sales, turnover, umsatz",
  product:
    "sku, seller sku, msku, (child) asin, child asin, asin, product id, item id, variant sku, product variant sku, stock code, upc, ean, product, item, product name, item name, product title, article",
  period: "date, day, week, week ending, week start, week of, start date, order date, period, month, datum, woche",
  cost: "unit cost, cost per unit, cost per item, cost price",
  rivalPrice: "rival price, competitor price, competitors price, lowest competitor price, lowest price",
  order:
    "order id, amazon order id, order number, order no, order #, invoice, invoice no, invoice id, invoice number, transaction id, receipt id",
};

export type Role = keyof typeof USUAL_NAMES;

export const ALL_USUAL_NAMES = Object.values(USUAL_NAMES).flatMap((names) => names.split(", "));

/** The column that has a usual name for that role, as the file spells it. */
export function usualColumn(header: Header, role: Role): string | undefined {
  const name = USUAL_NAMES[role].split(", ").find((usual) => header.has(usual));
  return name && header.names[header.positionOf(name)];
}

export const isUsualName = (name: string, role: Role): boolean =>
  USUAL_NAMES[role].split(", ").some((usual) => nameKey(usual) === nameKey(name));
