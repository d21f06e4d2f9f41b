import { createHash, randomBytes } from "node:crypto";
import { BoundedMap } from "../../base/bounded-map.js";
import { isoTime } from "../../base/clock.js";
import type { Ports } from "../../base/ports.js";
import type { Settings } from "../../demand/settings/schema.js";
import { Account, inCents } from "../../market/account.js";
import type { FiguresRow } from "../../market/figures-table.js";
import type { Listing } from "../../market/listing.js";
import type { Attempt } from "../../market/platform-logs.js";
import { SALE_COLUMNS, SNAPSHOT_COLUMNS, saleRow, snapshotRows } from "../../market/platform-logs.js";
import type { Scenario } from "../../market/scenario.js";
import { demandOf, Scene } from "../../market/scene.js";
import { drawSeed } from "../../market/simulation.js";
import type { Bot } from "../../simulate/bot.js";
import type { Profile } from "./guest.js";
import { DEFAULT_COLOR, Guest, noticeUrl } from "./guest.js";
import { MAX_CONSUMERS, MAX_DEPARTED, MAX_GUESTS } from "./limits.js";
import { LiveBot } from "./live-bot.js";
import { Notifier } from "./notifier.js";
import { Refusal } from "./refusal.js";
import { RowLog } from "./row-log.js";

export type MarketPorts = Pick<Ports, "clock" | "http" | "log" | "jitter">;

/** The platform's merchants reprice every 2.5 / `max_req_per_sec` seconds. */
const REQUESTS_A_STEP = 2.5;
const MAX_REQUESTS_A_SECOND = 100;

const merchantIdOf = (token: string): string => createHash("sha256").update(token).digest("base64");

/** A scenario on the real clock, which merchants can join. It lives in memory. */
export class LiveMarket {
  readonly scene: Scene;
  readonly guests = new Map<string, Guest>();
  readonly sales = new RowLog(SALE_COLUMNS);
  readonly snapshots = new RowLog(SNAPSHOT_COLUMNS);
  /** Their ids and tokens, by their address: registering again cancels the earlier token. */
  readonly consumers = new BoundedMap<string, { id: string; token: string }>(MAX_CONSUMERS);
  /** So that guests reprice once a step, like the scenario's merchants. */
  readonly requestsPerSecond: number;
  holdingCostRate: number;
  private readonly startedAt: number;
  private readonly bots: LiveBot[];
  private readonly departed: { name: string; account: Account }[] = [];

  constructor(
    readonly ports: MarketPorts,
    scenario: Scenario,
    bots: readonly (Bot | undefined)[] = [],
  ) {
    this.startedAt = ports.clock.now();
    this.scene = new Scene(scenario, scenario.settings.seed ?? drawSeed(ports.jitter));
    this.holdingCostRate = scenario.holding_cost_rate;
    this.requestsPerSecond = Math.min(MAX_REQUESTS_A_SECOND, REQUESTS_A_STEP / scenario.step_seconds);
    this.bots = this.scene.merchants.flatMap((merchant, m) => {
      const bot = bots[m];
      return bot
        ? [
            new LiveBot(bot, merchant, this.elapsed, (trouble) =>
              ports.log.warn(`the bot "${merchant.name}" ${trouble}`),
            ),
          ]
        : [];
    });
    this.scene.market.onUpdate = (listing) => {
      if (this.guests.has(listing.account.id))
        this.snapshots.add(listing.account.id, snapshotRows(this.scene.market, listing, this.timestamp()));
    };
  }

  readonly elapsed = (): number => this.ports.clock.now() - this.startedAt;

  private timestamp(): string {
    return isoTime(this.ports.clock.now());
  }

  /** `best_response` knows the true demand, which the user can change at any time. */
  useSettings(settings: Settings): void {
    if (settings !== this.scene.demand.settings) this.scene.demand = demandOf(this.scene.scenario, settings);
  }

  takeStep(step: number): void {
    for (const bot of this.bots) bot.takeTurn(step);
    this.scene.reprice(step);
  }

  join(given: Omit<Profile, "merchant_id">, remoteAddress: string): { guest: Guest; token: string } {
    const { log } = this.ports;
    if (this.guests.size >= MAX_GUESTS) throw new Refusal(451, `the demo admits at most ${MAX_GUESTS} merchants`);
    const url = noticeUrl(given.api_endpoint_url, remoteAddress);
    let token: string;
    // An id that starts with "+" would have to be escaped in the exports, and the merchant would not find itself there.
    do token = randomBytes(32).toString("hex");
    while (!/^\w/.test(merchantIdOf(token)));
    const profile = { ...given, merchant_id: merchantIdOf(token) };
    const notifier = new Notifier(this.ports, url, (trouble) =>
      log.warn(`the merchant "${given.merchant_name}" ${trouble}`),
    );
    const guest = new Guest(profile, new Account(profile.merchant_id, this.holdingCostRate), notifier);
    this.guests.set(profile.merchant_id, guest);
    log.info({ merchant_id: profile.merchant_id }, `The merchant "${given.merchant_name}" has joined.`);
    return { guest, token };
  }

  leave(guest: Guest): void {
    const { merchant_id, merchant_name } = guest.profile;
    for (const listing of guest.listings.values()) this.withdraw(guest, listing);
    guest.notifier.close();
    guest.account.close(this.elapsed());
    this.guests.delete(merchant_id);
    if (this.departed.push({ name: `${merchant_name} (left)`, account: guest.account }) > MAX_DEPARTED)
      this.departed.shift();
    this.ports.log.info({ merchant_id }, `The merchant "${merchant_name}" has left.`);
  }

  guestWith(token: string | undefined): Guest | undefined {
    return token ? this.guests.get(merchantIdOf(token)) : undefined;
  }

  requireGuest(token: string | undefined): Guest {
    const guest = this.guestWith(token);
    if (!guest) throw new Refusal(401, "unknown token; merchants register anew when the demo has been restarted");
    return guest;
  }

  listingWith(id: string): Listing | undefined {
    return this.scene.market.listings.find(({ offer }) => offer.offer_id === Number(id));
  }

  withdraw(guest: Guest, listing: Listing): void {
    guest.listings.delete(listing.offer.offer_id);
    this.scene.market.remove(listing);
  }

  /** Returns the platform's code for it. All of it happens in one turn of the event loop, so buys cannot overlap. */
  buy(listing: Listing, { amount, price, consumerId }: Omit<Attempt, "code">): 200 | 409 | 410 {
    const { offer, account } = listing;
    const code = price < offer.price ? 409 : this.scene.market.sell(listing, amount, price, this.elapsed()) ? 200 : 410;
    const guest = this.guests.get(account.id);
    if (guest) this.sales.add(account.id, [saleRow(listing, { amount, price, consumerId, code }, this.timestamp())]);
    if (code !== 200) return code;
    const { offer_id, uid, product_id, quality, merchant_id } = offer;
    guest?.notifier.tell({
      offer_id,
      uid,
      product_id,
      quality,
      amount_sold: amount,
      price_sold: price,
      price: offer.price,
      merchant_id,
      amount: offer.amount,
    });
    this.scene.reorderIfSoldOut(listing, this.elapsed());
    return code;
  }

  /** Everyone who is on the market now. */
  merchants(): { profile: Profile; account: Account }[] {
    const residents = this.scene.merchants.map(({ name, plan, account }) => ({
      profile: {
        merchant_id: name,
        merchant_name: name,
        algorithm_name: plan.strategy ?? "command",
        color: DEFAULT_COLOR,
        api_endpoint_url: "",
      },
      account,
    }));
    return [...residents, ...this.guests.values()];
  }

  /** The books of all who have been on the market. */
  results(): FiguresRow[] {
    const present = this.merchants().map(({ profile, account }) => ({ name: profile.merchant_name, account }));
    return [...present, ...this.departed].map(({ name, account }) => ({
      name,
      ...inCents(account.figuresAt(this.elapsed())),
    }));
  }

  warnings(): string[] {
    return [
      ...this.bots.flatMap(({ merchant, trouble }) => (trouble ? `the bot "${merchant.name}" ${trouble}` : [])),
      ...[...this.guests.values()].flatMap(({ profile, notifier: { trouble } }) =>
        trouble ? `the merchant "${profile.merchant_name}" ${trouble}` : [],
      ),
    ];
  }
}
