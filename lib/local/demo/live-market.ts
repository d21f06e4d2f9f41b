import { randomUUID } from "node:crypto";
import { BoundedMap } from "../../base/bounded-map.js";
import { isoTime } from "../../base/clock.js";
import { describeError } from "../../base/errors.js";
import { addFigures, inCents } from "../../base/figures.js";
import { LATE_SALES_MS } from "../../base/timings.js";
import type { Settings } from "../../demand/settings/schema.js";
import { drawScenario } from "../../market/scenario/draw-scenario.js";
import type { Scenario } from "../../market/scenario/scenario.js";
import { demandOf, Scene } from "../../market/simulation/scene.js";
import type { Account } from "../../market/trading/account.js";
import type { Listing } from "../../market/trading/listing.js";
import type { Attempt } from "../../market/trading/platform-logs.js";
import { SALE_COLUMNS, SNAPSHOT_COLUMNS, saleRow, snapshotRows } from "../../market/trading/platform-logs.js";
import type { Books } from "../../marketplace/books.js";
import type { Bot } from "../../simulate/bot.js";
import type { Guest, Profile } from "./guest.js";
import { DEFAULT_COLOR } from "./guest.js";
import { Guests } from "./guests.js";
import type { MarketPorts } from "./limits.js";
import { MAX_CONSUMERS, MAX_REQUESTS_A_SECOND, MAX_RUN_LEDGERS } from "./limits.js";
import { LiveBot } from "./live-bot.js";
import type { RunPlan } from "./live-episode.js";
import { LiveEpisode } from "./live-episode.js";
import { Refusal } from "./refusal.js";
import { RowLog } from "./row-log.js";
import type { Totals } from "./run-ledger.js";
import { RunLedger } from "./run-ledger.js";

/** The platform's merchants reprice every 2.5 / `max_req_per_sec` seconds. */
const REQUESTS_A_STEP = 2.5;

export interface RequestLimits {
  max_req_per_sec: number;
  /** Only reported, and by default derived from the shoppers' rate. */
  consumer_per_minute?: number;
  max_updates_per_sale?: number;
}

/** A scenario on the real clock, which merchants can join. It lives in memory, and each run starts it afresh. */
export class LiveMarket {
  scene: Scene;
  limits: RequestLimits;
  readonly guests: Guests;
  readonly sales = new RowLog(SALE_COLUMNS);
  readonly snapshots = new RowLog(SNAPSHOT_COLUMNS);
  /** Their ids and tokens, by their address: registering again cancels the earlier token. */
  readonly consumers = new BoundedMap<string, { id: string; token: string }>(MAX_CONSUMERS);
  private readonly instance = randomUUID();
  private readonly startedAt: number;
  private readonly bots: (LiveBot | undefined)[];
  private readonly ledgers = new BoundedMap<string, RunLedger>(MAX_RUN_LEDGERS);
  /** What the scenario's merchants made in earlier runs. */
  private earlier: Totals = new Map();
  private episode?: LiveEpisode;
  private episodes = 0;
  private upcoming?: RunPlan;

  constructor(
    readonly ports: MarketPorts,
    private readonly scenario: Scenario,
    bots: readonly (Bot | undefined)[] = [],
  ) {
    this.startedAt = ports.clock.now();
    this.scene = this.logged(new Scene(scenario, 0));
    this.guests = new Guests(ports, scenario.holding_cost_rate);
    // So that guests reprice once a step, like the scenario's merchants.
    this.limits = { max_req_per_sec: Math.min(MAX_REQUESTS_A_SECOND, REQUESTS_A_STEP / scenario.step_seconds) };
    this.bots = scenario.merchants.map(({ name }, m) => bots[m] && new LiveBot(bots[m], name, ports));
  }

  /** Milliseconds since the demo started, which is the time in the guests' books. */
  elapsed(): number {
    return this.ports.clock.now() - this.startedAt;
  }

  /** The time in this account's books. The scenario's merchants open new ones with each run. */
  timeFor({ id }: Account): number {
    return this.guests.present.has(id) ? this.elapsed() : (this.episode?.time ?? 0);
  }

  /** `best_response` knows the true demand, which the user can change at any time. */
  useSettings(settings: Settings): void {
    if (settings !== this.scene.demand.settings) this.scene.useSettings(settings);
  }

  /** Throws during a season, in which nobody may order. */
  requireOrdering(): void {
    if (this.episode && !this.episode.isOver && !this.scene.scenario.reorder)
      throw new Refusal(409, "the scenario has reorder: false, so stock can be ordered only between runs");
  }

  hasSoldOut(run: string): boolean {
    return this.episode?.run.id === run && this.scene.isSoldOut();
  }

  knowsRun(id: string): boolean {
    return this.ledgers.has(id) || this.upcoming?.id === id;
  }

  /** Takes note of the consumer's latest run, or of its new end. */
  followRun(run: RunPlan): void {
    const { episode } = this;
    if (episode?.run.id === run.id)
      episode.run = { ...run, endsAt: Math.min(run.endsAt, this.upcoming?.startedAt ?? run.endsAt) };
    else if (!this.ledgers.has(run.id)) {
      this.upcoming = run;
      if (episode) episode.run = { ...episode.run, endsAt: Math.min(episode.run.endsAt, run.startedAt) };
    }
    this.catchUp();
  }

  /** Does all that is due by now, and returns when more will be. */
  catchUp(): number {
    const now = this.ports.clock.now();
    this.episode?.catchUp();
    const endsAt = this.episode?.run.endsAt ?? now;
    const ledger = this.ledgers.get(this.episode?.run.id ?? "");
    if (now >= endsAt) ledger?.end(this.totals);
    if (now >= endsAt + (this.upcoming ? 0 : LATE_SALES_MS)) {
      ledger?.close(this.totals);
      if (this.upcoming) this.begin(this.upcoming);
    }
    return this.episode?.dueAt ?? Number.POSITIVE_INFINITY;
  }

  leave(guest: Guest): void {
    for (const listing of guest.listings.values()) this.withdraw(guest, listing);
    this.guests.leave(guest, this.elapsed());
  }

  listingWith(id: string): Listing | undefined {
    return this.scene.market.listings.find(({ offer }) => offer.offer_id === Number(id));
  }

  withdraw(guest: Guest, listing: Listing): void {
    guest.forget(listing);
    this.scene.market.remove(listing);
  }

  /** Returns the platform's code for it. All of it happens in one turn of the event loop, so buys cannot overlap. */
  buy(listing: Listing, { amount, price, consumerId }: Omit<Attempt, "code">): 200 | 409 | 410 {
    const { offer, account } = listing;
    const time = this.timeFor(account);
    const code = price < offer.price ? 409 : this.scene.market.sell(listing, amount, price, time) ? 200 : 410;
    const guest = this.guests.present.get(account.id);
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
    this.scene.reorderIfSoldOut(listing, time);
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
    return [...residents, ...this.guests.present.values()];
  }

  nameOf(id: string): string {
    const departed = this.guests.departed.get(id);
    return departed
      ? `${departed.profile.merchant_name} (left)`
      : (this.guests.present.get(id)?.profile.merchant_name ?? id);
  }

  /** Of the run `id`. Without one that the demo knows, those of the present merchants since it started. */
  books(id = ""): Books {
    const { instance, guests } = this;
    const ledger = this.ledgers.get(id);
    const totals = this.totals();
    const warnings = [
      ...this.bots.flatMap((bot) => (bot?.trouble ? `the bot "${bot.name}" ${bot.trouble}` : [])),
      ...[...guests.present.values()].flatMap(({ profile, troubles }) =>
        troubles.map((trouble) => `the merchant "${profile.merchant_name}" ${trouble}`),
      ),
    ];
    if (!ledger) {
      const present = [...totals].filter(([merchant_id]) => !guests.departed.has(merchant_id));
      return {
        merchants: present.map(([merchant_id, figures]) => ({ merchant_id, ...inCents(figures) })),
        warnings,
        instance,
      };
    }
    const merchants = ledger
      .rows(totals)
      .filter((row) => !guests.departed.has(String(row.merchant_id)) || row.units !== 0 || row.profit !== 0);
    const afresh = this.scenario.merchants.map(({ name }) => name);
    return { merchants, warnings, instance, run: { id, final: ledger.isFinal, afresh } };
  }

  private readonly totals = (): Totals => {
    const { present, departed } = this.guests;
    const totals: Totals = new Map();
    for (const { name, account } of this.scene.merchants)
      totals.set(name, addFigures(account.figuresAt(this.timeFor(account)), this.earlier.get(name)));
    for (const [id, { account }] of [...present, ...departed]) totals.set(id, account.figuresAt(this.elapsed()));
    return totals;
  };

  /** The scenario's merchants go back to their first prices and stock. Guests keep theirs. */
  private begin(run: RunPlan): void {
    const { scene: before, ports } = this;
    this.upcoming = undefined;
    const scenario = this.drawnFor(run);
    this.episode?.finish();
    const totals = this.totals();
    // The initial stock of the market before the first run is charged to no run.
    for (const { name } of this.episode ? [] : before.merchants) totals.delete(name);
    this.earlier = totals;
    this.ledgers.set(run.id, new RunLedger(totals));
    const openedAt = Math.max(0, ports.clock.now() - run.startedAt);
    this.scene = this.logged(new Scene(scenario, run.seed, demandOf(scenario, before.demand.settings), openedAt));
    const ofGuests = before.market.listings.filter(({ account }) => this.guests.present.has(account.id));
    this.scene.market.inherit(ofGuests, before.market);
    this.episode = new LiveEpisode(this.scene, run, this.episodes++, this.bots, ports.clock);
    this.episode.catchUp();
  }

  private drawnFor({ seed }: RunPlan): Scenario {
    try {
      return drawScenario(this.scenario, seed);
    } catch (error) {
      this.ports.log.warn(`${describeError(error)}; this run has the file's own values`);
      return this.scenario;
    }
  }

  private logged(scene: Scene): Scene {
    scene.market.onUpdate = (listing) => {
      const { id } = listing.account;
      if (this.guests.present.has(id)) this.snapshots.add(id, snapshotRows(scene.market, listing, this.timestamp()));
    };
    return scene;
  }

  private timestamp(): string {
    return isoTime(this.ports.clock.now());
  }
}
