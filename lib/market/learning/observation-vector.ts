import type { Listing } from "../trading/listing.js";
import type { Market } from "../trading/market.js";
import type { Layout, PriceScale, Scales } from "./layout.js";
import type { Places } from "./matching.js";

// An observation as a vector of a fixed length, for reinforcement learning. Training and serving both use this code.

/** A scaled entry is clipped to this, and the Python package's observation space has the same bounds. */
const BOUND = 3;

const clipped = (value: number, low = 0): number => Math.min(BOUND, Math.max(low, value));

/** The price for which an action is -1. */
export const lowestPrice = ({ low }: PriceScale, { cost }: Listing): number => low ?? cost;

const scaledPrice = (price: number, low: number, span: number): number =>
  clipped((2 * (price - low)) / span - 1, -BOUND);

/** What an observation is made from. */
export interface View extends Places {
  market: Market;
  layout: Layout;
}

/** Writes the entries of `Layout.names` from `at` on. `sales` stands in for the offers' recent units, by offer id. */
export function writeObservation(
  out: Float32Array,
  at: number,
  view: View,
  timeLeft: number,
  sales?: Record<string, number>,
): void {
  const { own, rivals } = view;
  const { scales } = view.layout;
  const count = own.length + rivals.length;
  for (let i = 0; i < own.length; i++) {
    const listing = own[i] as Listing;
    const { offer, stock, recentUnits } = listing;
    const scale = scales?.own[i];
    // The million that stands for "never runs out" would swamp a network's other inputs.
    const left = stock === undefined ? 0 : offer.amount;
    const sold = sales?.[offer.offer_id] ?? recentUnits;
    out[at + i] = scale ? scaledPrice(offer.price, lowestPrice(scale, listing), scale.span) : offer.price;
    out[at + count + i] = offer.amount > 0 ? 1 : 0;
    out[at + 2 * count + i] = scale ? clipped(left / scale.stock) : left;
    out[at + 2 * count + own.length + i] = scale ? clipped(sold / scale.sales) : sold;
  }
  for (let i = 0; i < rivals.length; i++) {
    const offer = rivals[i]?.offer;
    const isListed = offer !== undefined && offer.amount > 0;
    // Scaled, an absent rival looks dear, which is nearest to the truth.
    const absent = scales ? 1 : 0;
    out[at + own.length + i] = !isListed
      ? absent
      : scales
        ? scaledRivalPrice(offer.price, scales, i, own)
        : offer.price;
    out[at + count + own.length + i] = isListed ? 1 : 0;
  }
  out[at + 2 * count + 2 * own.length] = timeLeft;
  if (scales) writeCostsAndBox(out, at + 2 * count + 2 * own.length + 1, view, scales);
}

function scaledRivalPrice(price: number, scales: Scales, place: number, own: Places["own"]): number {
  const given = scales.rivals[place] as number | PriceScale;
  if (typeof given !== "number") return scaledPrice(price, given.low ?? 0, given.span);
  const scale = scales.own[given] as PriceScale;
  return scaledPrice(price, lowestPrice(scale, own[given] as Listing), scale.span);
}

function writeCostsAndBox(out: Float32Array, at: number, { own, rivals, market }: View, scales: Scales): void {
  for (let i = 0; i < own.length; i++)
    out[at + i] = clipped((own[i] as Listing).cost / (scales.own[i]?.cost as number));
  if (!scales.has_buy_box) return;
  const shares = market.boxShares();
  for (let i = 0; i < own.length + rivals.length; i++) {
    const listing = i < own.length ? own[i] : rivals[i - own.length];
    out[at + own.length + i] = (listing && shares?.[listing.position]) ?? 0;
  }
}
