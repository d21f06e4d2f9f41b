import { randomBytes } from "node:crypto";
import { BoundedMap } from "../../base/bounded-map.js";
import type { Account } from "../../market/account.js";
import type { Listing, Product } from "../../market/listing.js";
import { uidOf } from "../../market/listing.js";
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
  private readonly updateTimes: number[] = [];

  constructor(
    readonly profile: Profile,
    readonly account: Account,
    readonly notifier: Notifier,
  ) {}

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
      if (lot.left === 0) this.lots.delete(signature);
    }
    return lots;
  }

  countUpdate(now: number, perSecond: number): void {
    const times = this.updateTimes;
    while ((times[0] ?? now) <= now - RATE_WINDOW_MS) times.shift();
    if (times.length >= (perSecond * RATE_WINDOW_MS) / 1000) throw new Refusal(429, "API request limit reached");
    times.push(now);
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
