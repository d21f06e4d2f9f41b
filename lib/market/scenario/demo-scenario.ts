import type { ScenarioInput } from "./scenario.js";

const PRODUCTS = [
  { product_id: 1, name: "Kettle", unit_price: 15 },
  { product_id: 2, name: "Headphones", unit_price: 21 },
  { product_id: 3, name: "Desk lamp", unit_price: 12 },
  { product_id: 4, name: "Backpack", unit_price: 18 },
];

/** Qualities vary by product, so that a fit can tell quality from a merchant's other traits. */
const offersOf = (
  qualities: number[],
  prices: number[],
  days: number,
  prime: boolean,
): ScenarioInput["merchants"][number]["offers"] =>
  PRODUCTS.map(({ product_id }, p) => ({
    product_id,
    quality: qualities[p],
    price: prices[p] as number,
    prime,
    shipping_time: { standard: days, prime: 1 },
  }));

/** The market of `npm start`, and of `simulate` without a file: a price war in cycles, and one who stays out of it. */
export const DEMO_SCENARIO: ScenarioInput = {
  step_seconds: 1,
  products: PRODUCTS,
  merchants: [
    {
      name: "undercutter",
      strategy: "undercut",
      options: { by: 0.3 },
      every: 2,
      offers: offersOf([3, 4, 2, 3], [28, 36, 25, 33], 5, false),
    },
    {
      name: "two-bound",
      strategy: "two_bound",
      options: { by: 0.5, low: 23, high: 38 },
      every: 2,
      offset: 1,
      offers: offersOf([2, 2, 3, 1], [29, 37, 26, 34], 3, true),
    },
    { name: "premium", strategy: "fixed", offers: offersOf([1, 1, 1, 2], [33, 42, 29, 37], 2, true) },
  ],
};
