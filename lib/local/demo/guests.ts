import { createHash, randomBytes } from "node:crypto";
import { BoundedMap } from "../../base/bounded-map.js";
import { Account } from "../../market/trading/account.js";
import type { Profile } from "./guest.js";
import { Guest, noticeUrl } from "./guest.js";
import type { MarketPorts } from "./limits.js";
import { MAX_DEPARTED, MAX_GUESTS } from "./limits.js";
import { Notifier } from "./notifier.js";
import { Refusal } from "./refusal.js";

const merchantIdOf = (token: string): string => createHash("sha256").update(token).digest("base64");

/** The merchants that have joined over HTTP, by id. */
export class Guests {
  readonly present = new Map<string, Guest>();
  readonly departed = new BoundedMap<string, Guest>(MAX_DEPARTED);

  constructor(
    private readonly ports: MarketPorts,
    /** For those who join from now on. */
    public holdingCostRate: number,
  ) {}

  join(given: Omit<Profile, "merchant_id">, remoteAddress: string): { guest: Guest; token: string } {
    const { log } = this.ports;
    if (this.present.size >= MAX_GUESTS) throw new Refusal(451, `the demo admits at most ${MAX_GUESTS} merchants`);
    const url = noticeUrl(given.api_endpoint_url, remoteAddress);
    let token: string;
    // An id that starts with "+" would have to be escaped in the exports, and the merchant would not find itself there.
    do token = randomBytes(32).toString("hex");
    while (!/^\w/.test(merchantIdOf(token)));
    const profile = { ...given, merchant_id: merchantIdOf(token) };
    const report = (trouble: string): void => log.warn(`the merchant "${profile.merchant_name}" ${trouble}`);
    const notifier = new Notifier(this.ports, url, report);
    const guest = new Guest(profile, new Account(profile.merchant_id, this.holdingCostRate), notifier, report);
    this.present.set(profile.merchant_id, guest);
    log.info({ merchant_id: profile.merchant_id }, `The merchant "${given.merchant_name}" has joined.`);
    return { guest, token };
  }

  leave(guest: Guest, time: number): void {
    const { merchant_id, merchant_name } = guest.profile;
    guest.notifier.close();
    guest.account.close(time);
    this.present.delete(merchant_id);
    this.departed.set(merchant_id, guest);
    this.ports.log.info({ merchant_id }, `The merchant "${merchant_name}" has left.`);
  }

  withToken(token: string | undefined): Guest | undefined {
    return token ? this.present.get(merchantIdOf(token)) : undefined;
  }

  require(token: string | undefined): Guest {
    const guest = this.withToken(token);
    if (!guest) throw new Refusal(401, "unknown token; merchants register anew when the demo has been restarted");
    return guest;
  }
}
