import type { Figures } from "../../base/figures.js";
import { sum } from "../../demand/choice/vectors.js";
import type { MerchantPlan, Scenario } from "../scenario/scenario.js";
import type { Product } from "../trading/listing.js";
import { billFor } from "../trading/market.js";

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

/**
 * What one more order would cost in a match, if there might have been one. A few more sales can trigger it just before
 * the end, which is as rare as a lost sale in a thin market, and costs far more.
 */
export function lastOrderCost({ reorder, products, settings }: Scenario, plan: MerchantPlan, figures: Figures): number {
  const stocked = plan.offers.filter(({ stock }) => stock);
  if (!reorder || stocked.length === 0) return 0;
  const bills = stocked.map(({ product_id, cost, stock }) => {
    const product = products.find((known) => String(known.product_id) === String(product_id)) as Product;
    return billFor({ cost: cost ?? product.unit_price, product }, stock as number);
  });
  // A bot orders what it likes, but no more at once than it has ordered in all.
  if (plan.command) return Math.max(0, Math.min(Math.max(...bills), figures.order_cost - sum(bills)));
  const withinReach = figures.units + 3 * Math.sqrt(figures.units * settings.max_buying_amount);
  return Math.max(0, ...bills.filter((_, i) => (stocked[i]?.stock as number) <= withinReach));
}
