import { money } from "../../base/text/money.js";
import { quotedName } from "../../base/text/redact.js";
import { entryForProduct } from "../../demand/choice/offer.js";
import type { FitRecord, PriceRange } from "../../demand/settings/fit-record.js";
import type { Settings } from "../../demand/settings/schema.js";
import type { MerchantPlan, Scenario } from "../scenario/scenario.js";
import type { Listing } from "../trading/listing.js";

// Fitted shoppers are only known at the prices in their data. A result at other prices is an extrapolation.

/** So that 22.00 is within a range that ends at 21.99. */
const TOLERANCE = 0.005;
const OUTSIDE = "outside the range of the fitted data";

type PlannedOffer = MerchantPlan["offers"][number];

export const fitRecordOf = ({ behaviors }: Pick<Settings, "behaviors">): FitRecord | undefined =>
  behaviors.find(({ amount, fit }) => amount > 0 && fit)?.fit;

export const isOutside = (price: number, [low, high]: PriceRange): boolean =>
  price < low - TOLERANCE * Math.abs(low) || price > high + TOLERANCE * Math.abs(high);

export const describeRange = ([low, high]: PriceRange): string =>
  low === high ? `only ${money(low)}` : `${money(low)} to ${money(high)}`;

export const isRangeWarning = (warning: string): boolean => warning.includes(OUTSIDE);

const rangeOf = ({ price_range, product_ranges = {}, product_key }: FitRecord, offer: object): PriceRange =>
  entryForProduct(product_ranges, offer, product_key) ?? price_range;

/** It names no price, so that the warnings of many episodes are the same. */
function describeOutside(
  subject: string,
  fit: FitRecord,
  offers: readonly Pick<PlannedOffer, "product_id">[],
): string[] {
  const [first] = offers;
  if (!first) return [];
  const others = offers.some(({ product_id }) => product_id !== first.product_id) ? ", among others" : "";
  const label = Object.entries(first).find(([key]) => key === fit.product_key)?.[1] ?? first.product_id;
  const product = fit.product_ranges ? ` for product ${quotedName(label)}${others}` : "";
  return [
    `${subject} went ${OUTSIDE}, which is ${describeRange(rangeOf(fit, first))}${product}; what sells there is an extrapolation`,
  ];
}

/** `prices` go by position in `offers`, which by default are all of the scenario's. */
export function rangeWarnings(
  subject: string,
  { settings, merchants }: Scenario,
  prices: readonly number[],
  offers: readonly PlannedOffer[] = merchants.flatMap((merchant) => merchant.offers),
): string[] {
  const fit = fitRecordOf(settings);
  if (!fit) return [];
  return describeOutside(
    subject,
    fit,
    offers.filter((offer, i) => isOutside(prices[i] as number, rangeOf(fit, offer))),
  );
}

/** Notes whose prices have left the data's range in an episode. */
export class RangeWatch {
  private readonly ranges: PriceRange[];
  private readonly outside = new Map<string, Set<Listing>>();

  constructor(
    private readonly fit: FitRecord,
    private readonly listings: readonly Listing[],
  ) {
    this.ranges = listings.map(({ offer }) => rangeOf(fit, offer));
  }

  /** At the prices that shoppers are about to see. */
  look(): void {
    for (const listing of this.listings) if (listing.offer.amount > 0) this.note(listing, listing.offer.price);
  }

  note(listing: Listing, price: number, subject?: string): void {
    if (!isOutside(price, this.ranges[listing.position] as PriceRange)) return;
    const key = subject ?? listing.account.id;
    this.outside.set(key, (this.outside.get(key) ?? new Set<Listing>()).add(listing));
  }

  warnings(): string[] {
    return [...this.outside].flatMap(([key, listings]) => {
      const inOrder = this.listings.filter((listing) => listings.has(listing));
      const subject = inOrder[0]?.account.id === key ? `the prices of ${quotedName(key)}` : key;
      return describeOutside(
        subject,
        this.fit,
        inOrder.map(({ offer }) => offer),
      );
    });
  }
}
