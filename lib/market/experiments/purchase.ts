import type { Figures } from "../../base/figures.js";
import type { MerchantPlan, Scenario } from "../scenario.js";

// What one purchase earns a merchant, which is what a lost sale costs it. Stock is paid for whether or not it sells.

/** In a match. NaN if nothing was sold. */
export function earnedByPurchase({ settings }: Scenario, { offers }: MerchantPlan, figures: Figures): number {
  const cost = offers.some(({ stock }) => stock !== null) ? 0 : figures.order_cost;
  return (Math.abs(figures.revenue - cost) / figures.units) * meanAmount(settings);
}

/** The most, at its first prices. */
export function listedPurchase({ settings, products }: Scenario, { offers }: MerchantPlan): number {
  const unitPrices = new Map(products.map(({ product_id, unit_price }) => [String(product_id), unit_price]));
  const margins = offers.map(({ product_id, price, cost, stock }) => {
    const unitCost = stock === null ? (cost ?? (unitPrices.get(String(product_id)) as number)) : 0;
    return price > settings.max_buying_price ? 0 : Math.abs(price - unitCost);
  });
  return Math.max(...margins) * meanAmount(settings);
}

const meanAmount = ({ min_buying_amount, max_buying_amount }: Scenario["settings"]): number =>
  (min_buying_amount + max_buying_amount) / 2;
