import * as z from "zod";

export const figuresSchema = z.object({
  units: z.number(),
  revenue: z.number(),
  order_cost: z.number(),
  holding_cost: z.number(),
  profit: z.number(),
});

/** A merchant's books: profit is revenue less order cost and holding cost. */
export type Figures = z.infer<typeof figuresSchema>;

export const FIGURES = ["units", "revenue", "order_cost", "holding_cost", "profit"] as const;

export const NO_FIGURES: Readonly<Figures> = { units: 0, revenue: 0, order_cost: 0, holding_cost: 0, profit: 0 };

/** `a` plus `factor` times `b`. */
export const addFigures = (a: Figures, b: Figures = NO_FIGURES, factor = 1): Figures =>
  Object.fromEntries(FIGURES.map((figure) => [figure, a[figure] + factor * b[figure]])) as Figures;

/** Rounded so that the profit is exactly the revenue less the two costs. */
export function inCents({ units, revenue, order_cost, holding_cost }: Figures): Figures {
  const earned = Math.round(revenue * 100);
  const ordered = Math.round(order_cost * 100);
  const held = Math.round(holding_cost * 100);
  return {
    units,
    revenue: earned / 100,
    order_cost: ordered / 100,
    holding_cost: held / 100,
    profit: (earned - ordered - held) / 100,
  };
}
