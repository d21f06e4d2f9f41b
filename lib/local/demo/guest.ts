import { randomBytes } from "node:crypto";
import { BoundedMap } from "../../base/bounded-map.js";
import type { Account } from "../../market/trading/account.js";
import type { Listing, Product } from "../../market/trading/listing.js";
import { uidOf } from "../../market/trading/listing.js";
import { MAX_OPEN_SIGNATURES } from "./limits.js";
import type { Notifier } from "./notifier.js";
import { Refusal } from "./refusal.js";

/** The platform averages a merchant's updates over this long. */
const RATE_WINDOW_MS = 100_000;

export interface Profile {
  merchant_id: string;
  merchant_name: string;
  algorithm_name: string;
  color: string;
  api_endpoint_url: string;
}

/** Units that have been paid for, and are not on offer yet. */
export interface Lot {
  product: Product;
  quality: number;
  left: number;
}

export interface Claim {
  signature: string;
  uid: unknown;
  amount: number;
}

/** A merchant that has joined over HTTP. */
export class Guest {
  readonly listings = new Map<number, Listing>();
  /** Names its exports, which are fetched without its token. */
  readonly exportKey = randomBytes(16).toString("hex");
  private readonly lots = new BoundedMap<string, Lot>(MAX_OPEN_SIGNATURES);
  /** Signatures whose units have all been offered. An offer that is deleted can give some back. */
  private readonly spent = new BoundedMap<string, Lot>(MAX_OPEN_SIGNATURES);
  /** By offer id: the signature that it was last stocked from. */
  private readonly sources = new Map<number, string>();
  private readonly updateTimes: number[] = [];
  private refused?: { count: number; perSecond: number };

  constructor(
    readonly profile: Profile,
    readonly account: Account,
    readonly notifier: Notifier,
    /** Tells the operator. */
    private readonly report: (trouble: string) => void,
  ) {}

  /** What has gone wrong so far. */
  get troubles(): string[] {
    return [this.notifier.trouble, this.describeRefusals()].filter((trouble) => trouble !== undefined);
  }

  /** Returns the lot's signature. */
  receive(lot: Lot): string {
    const signature = randomBytes(18).toString("base64url");
    this.lots.set(signature, lot);
    return signature;
  }

  /** Takes the units of all claims from their lots, or else of none. Returns each claim's lot. */
  redeem(claims: readonly Claim[]): Lot[] {
    const taken = new Map<string, number>();
    const lots = claims.map(({ signature, uid, amount }) => {
      const lot = this.lots.get(signature);
      const total = (taken.get(signature) ?? 0) + amount;
      if (!lot || String(uidOf(lot.product.product_id, lot.quality)) !== String(uid) || total > lot.left) {
        throw new Refusal(451, "the signature does not cover this merchant, uid and amount");
      }
      taken.set(signature, total);
      return lot;
    });
    for (const [signature, amount] of taken) {
      const lot = this.lots.get(signature) as Lot;
      lot.left -= amount;
      if (lot.left > 0) continue;
      this.lots.delete(signature);
      this.spent.set(signature, lot);
    }
    return lots;
  }

  stocked(listing: Listing, signature: string): void {
    this.listings.set(listing.offer.offer_id, listing);
    this.sources.set(listing.offer.offer_id, signature);
  }

  forget({ offer }: Listing): void {
    this.listings.delete(offer.offer_id);
    this.sources.delete(offer.offer_id);
  }

  /** Gives an offer's units back to `given`, or without one to the signature that they came from. */
  refund({ offer, product }: Listing, given: string): void {
    const source = this.sources.get(offer.offer_id) ?? "";
    const signature = given || source;
    const own = signature === source ? { product, quality: offer.quality, left: 0 } : undefined;
    const lot = this.lots.get(signature) ?? this.spent.get(signature) ?? own;
    if (!lot || uidOf(lot.product.product_id, lot.quality) !== offer.uid)
      throw new Refusal(451, "the signature is not one of this merchant's for the offer's uid");
    if (offer.amount === 0) return;
    this.spent.delete(signature);
    this.lots.set(signature, { ...lot, left: lot.left + offer.amount });
  }

  countUpdate(now: number, perSecond: number): void {
    const times = this.updateTimes;
    while ((times[0] ?? now) <= now - RATE_WINDOW_MS) times.shift();
    if (times.length >= (perSecond * RATE_WINDOW_MS) / 1000) this.refuseUpdate(perSecond);
    times.push(now);
  }

  /** The operator hears of the 1st, the 10th, the 100th and so on, not of each. */
  private refuseUpdate(perSecond: number): never {
    this.refused = { count: (this.refused?.count ?? 0) + 1, perSecond };
    if (Number.isInteger(Math.log10(this.refused.count))) this.report(this.describeRefusals() as string);
    throw new Refusal(429, "API request limit reached");
  }

  private describeRefusals(): string | undefined {
    if (!this.refused) return undefined;
    const { count, perSecond } = this.refused;
    return `has had ${count === 1 ? "1 repricing" : `${count} repricings`} refused with 429, for passing max_req_per_sec (${perSecond}) over ${RATE_WINDOW_MS / 1000} s; PUT /config at the marketplace raises that`;
  }
}

/** The registered port and path, at the address that the registration came from: nobody can aim us at a third party. */
export function noticeUrl(registered: string, remoteAddress: string): URL {
  const text = registered.includes("://") ? registered : `http://${registered}`;
  if (!/^https?:/i.test(text) || !URL.canParse(text))
    throw new Refusal(400, "api_endpoint_url must be an http:// or https:// URL");
  const { protocol, port, pathname } = new URL(text);
  const url = new URL(`${protocol}//${remoteAddress.includes(":") ? `[${remoteAddress}]` : remoteAddress}`);
  url.port = port;
  url.pathname = `${pathname.replace(/\/+$/, "")}/sold`;
  return url;
}

export const DEFAULT_COLOR = "#808080";
