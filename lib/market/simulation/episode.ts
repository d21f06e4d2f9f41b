import type { Figures } from "../../base/figures.js";
import { type DrawSource, decisionSource } from "../../base/random.js";
import { ArrivalStream, durationMs, meanGap, patternOf } from "../../demand/arrivals/arrivals.js";
import type { LoadClock } from "../../demand/arrivals/rate-profile.js";
import { loadClock } from "../../demand/arrivals/rate-profile.js";
import { inStock } from "../../demand/choice/offer.js";
import { Choices } from "../../demand/shoppers/choices.js";
import { nextPeriodAfter } from "../../demand/shoppers/mix.js";
import type { PanelFields } from "../../demand/shoppers/panel.js";
import type { Shopper } from "../../demand/shoppers/shopper.js";
import { shopperAt } from "../../demand/shoppers/shopper.js";
import type { TripCounts } from "../../demand/shoppers/trip-counts.js";
import { drawScenario } from "../scenario/draw-scenario.js";
import type { Scenario } from "../scenario/scenario.js";
import type { Listing } from "../trading/listing.js";
import { fitRecordOf, RangeWatch } from "../warnings/data-range.js";
import { BoxMeter } from "./box-meter.js";
import { type Arrivals, type Crowd, CrowdArrivals } from "./crowd.js";
import { ExpectedSales } from "./expected-sales.js";
import type { ScenarioMerchant } from "./merchant.js";
import type { Probe } from "./probe.js";
import type { Answer, Observation } from "./protocol.js";
import { type ExternalPlayers, Scene } from "./scene.js";
import { SimulatedPanel } from "./simulated-panel.js";

const NO_ANSWER: Answer = {};

export type VisitOutcome = "bought" | "declined" | "no_offers" | "out_of_stock";

export interface SimulatedVisit {
  index: number;
  offsetMs: number;
  shopper: Shopper;
  panel?: PanelFields;
  outcome: VisitOutcome | "idle";
  reason?: string;
  listing?: Listing;
}

export interface Totals {
  episodes: number;
  visits: number;
  /** `idle` and `panel` are there if shoppers come back. */
  outcomes: Record<VisitOutcome, number> & { idle?: number };
  panel?: TripCounts;
  /** With a Buy Box, `buy_box_share` is a merchant's mean share of it, over time and over its products. */
  merchants: ({ name: string; buy_box_share?: number } & Figures)[];
}

/** An episode's figures so far: its visits by outcome, each merchant's books, and warnings. */
export interface Results extends Totals {
  warnings: string[];
}

/** Follows an episode as it goes. */
export interface EpisodeListener {
  /** After a step's prices have applied, and before its shoppers come. */
  stepBegan(episode: Episode): void;
  /** Before a built-in strategy orders again. */
  visited?(visit: SimulatedVisit): void;
}

/** One run of a scenario in virtual time. Its shoppers come from the code that a live run uses. */
export class Episode {
  /** With this episode's draws. */
  readonly scenario: Scenario;
  readonly scene: Scene;
  /** Whether a season has ended early. */
  isSoldOut = false;
  /** Whether a formula's probabilities added up to more than 1. */
  wasScaled = false;
  step = 0;
  /** The start of the step, or the end of the episode, in milliseconds. */
  time = 0;
  readonly end: number;
  readonly outcomes: Totals["outcomes"] = { bought: 0, declined: 0, no_offers: 0, out_of_stock: 0 };
  /** Why shoppers left, counted until the first sale. */
  readonly reasonsBeforeFirstSale = new Map<string, number>();
  /** Whether the external merchants have had their first observations. */
  isUnderWay = false;
  /** These three may be set until the first step. */
  rangeWatch?: RangeWatch;
  probe?: Probe;
  listener?: EpisodeListener;
  readonly boxMeter?: BoxMeter;
  private readonly arrivals: Arrivals;
  private readonly panel?: SimulatedPanel;
  private idleVisits = 0;
  private readonly draws: DrawSource;
  private readonly clock: LoadClock;
  private readonly meanGap: number;
  // What shoppers make of the offers is worked out again only when those change.
  private choices?: Choices;
  private anyInStock = true;
  private expected?: ExpectedSales;
  private seenVersion = -1;

  constructor(
    /** As it was written. */
    readonly source: Scenario,
    readonly number: number,
    readonly seed: number,
    listener?: EpisodeListener,
    /** This seed's visits, if they have been drawn already. */
    crowd?: Crowd,
  ) {
    this.listener = listener;
    this.scenario = drawScenario(source, seed);
    const { settings } = this.scenario;
    this.scene = new Scene(this.scenario, seed);
    const fit = fitRecordOf(settings);
    this.rangeWatch = fit && new RangeWatch(fit, this.scene.market.listings);
    if (settings.buy_box) this.boxMeter = new BoxMeter(this.scene.market);
    this.end = durationMs(settings) ?? Number.POSITIVE_INFINITY;
    this.arrivals = crowd ? new CrowdArrivals(crowd) : new ArrivalStream(patternOf(settings), seed);
    if (settings.return_minutes)
      this.panel = new SimulatedPanel(
        this.scene.demand,
        seed,
        this.scene.merchants.map(({ name }) => name),
      );
    this.draws = crowd ?? decisionSource(seed);
    this.clock = loadClock(settings.rate_profile);
    this.meanGap = meanGap(settings);
  }

  get done(): boolean {
    return this.time >= this.end || this.isSoldOut;
  }

  /** Whether a merchant that a program or the caller plays is to be asked now. At the end, each is. */
  asks(merchant: ScenarioMerchant): boolean {
    return !merchant.pricer && (this.done || merchant.isDue(this.step));
  }

  /** As a share of the duration. An endless episode always has all of it. */
  get timeLeft(): number {
    return this.end > 0 ? 1 - this.time / this.end : 0;
  }

  get visits(): number {
    const { bought, declined, no_offers, out_of_stock } = this.outcomes;
    return bought + declined + no_offers + out_of_stock + this.idleVisits;
  }

  /** How many visits come between two moments, on average. */
  expectedVisits(from: number, until: number): number {
    return (this.clock.loadAt(until) - this.clock.loadAt(from)) / this.meanGap;
  }

  observe(merchant: ScenarioMerchant, isFirst = this.step === 0): Observation {
    return merchant.observe(this.number, this.step, this.time, this.done, isFirst && !this.done);
  }

  /** One step, in which those who have answered move so. The answers have passed `checkAnswer`, and go by merchant. */
  advanceWith(answers: readonly (Answer | undefined)[]): void {
    this.advance({ move: (merchant, m) => merchant.apply(answers[m] ?? NO_ANSWER, this.time) });
  }

  /** One step: the merchants reprice, and its shoppers come. */
  advance(players?: ExternalPlayers): void {
    const { scene } = this;
    scene.reprice(this.step, players);
    this.probe?.stepBegan?.();
    this.listener?.stepBegan(this);
    this.rangeWatch?.look();
    this.boxMeter?.look(this.time);
    const until = Math.min(this.end, scene.startOf(this.step + 1));
    let from = this.time;
    for (
      let next = nextPeriodAfter(scene.demand.mix, from);
      next < until;
      next = nextPeriodAfter(scene.demand.mix, from)
    ) {
      this.serve(from, next);
      from = next;
      scene.enter(from);
      this.marketChanged(from);
    }
    this.serve(from, until);
    this.isSoldOut = scene.isSoldOut();
    this.step++;
    this.time = until;
  }

  totals(): Totals {
    return {
      episodes: 1,
      visits: this.visits,
      outcomes: { ...this.outcomes, ...(this.panel && { idle: this.idleVisits }) },
      ...(this.panel && { panel: { ...this.panel.counts } }),
      merchants: this.scene.merchants.map((merchant) => ({
        name: merchant.name,
        ...merchant.account.figuresAt(this.time),
        ...(this.boxMeter && { buy_box_share: this.boxMeter.shareOf(merchant, this.time) }),
      })),
    };
  }

  /** In the middle of a step, an offer has sold out or been restocked, or tastes have changed. */
  marketChanged(time: number): void {
    this.probe?.marketChanged?.(time);
    this.boxMeter?.look(time);
  }

  private countReason(reason: string): void {
    this.reasonsBeforeFirstSale.set(reason, (this.reasonsBeforeFirstSale.get(reason) ?? 0) + 1);
  }

  /** The shoppers of a stretch in which tastes stay the same. */
  private serve(from: number, until: number): void {
    // Episodes share the context, so its flag is taken at once.
    const { context } = this.scene.demand;
    context.wasScaled = false;
    if (this.scenario.demand === "expected") {
      this.expected ??= new ExpectedSales(this.scene, this.clock, this.meanGap, this.outcomes, this);
      this.expected.serve(from, until);
    } else
      for (const { arrivals } = this; arrivals.offsetMs < until; arrivals.advance())
        this.visit(arrivals.index, arrivals.offsetMs);
    this.wasScaled ||= context.wasScaled;
  }

  private visit(index: number, offsetMs: number): void {
    const { scene, outcomes } = this;
    const { market, demand } = scene;
    const returning = this.panel?.begin(index);
    const panel = returning?.fields;
    if (returning?.isIdle) {
      this.idleVisits++;
      this.panel?.end(returning, "idle");
      this.listener?.visited?.({ index, offsetMs, shopper: returning.shopper, panel, outcome: "idle" });
      return;
    }
    if (!this.choices || market.version !== this.seenVersion) {
      this.choices =
        this.choices?.renewed(demand.context) ??
        new Choices(market.offers, demand.settings, demand.producerPrice, demand.mix, demand.context);
      this.choices.boxShares = market.boxShares();
      this.anyInStock = market.offers.some(inStock);
      this.seenVersion = market.version;
    }
    const shopper = returning?.shopper ?? shopperAt(this.draws, index, demand.mix);
    const { offer, reason } = this.choices.decide(shopper);
    if (!offer) {
      const outcome = this.anyInStock ? "declined" : "no_offers";
      if (this.anyInStock) outcomes.declined++;
      else outcomes.no_offers++;
      if (outcomes.bought === 0) this.countReason((this.anyInStock && reason) || "found nothing in stock (stock)");
      if (returning) this.panel?.end(returning, outcome);
      this.listener?.visited?.({
        index,
        offsetMs,
        shopper,
        panel,
        outcome,
        reason: this.anyInStock ? reason : undefined,
      });
      return;
    }
    // In a scenario no offer is ever removed, so ids are positions.
    const listing = market.listings[(offer.offer_id as number) - 1] as Listing;
    const sold = market.sell(listing, shopper.amount, offer.price, offsetMs);
    if (sold) outcomes.bought++;
    else outcomes.out_of_stock++;
    if (outcomes.bought === 0) this.countReason("asked for more than was in stock (stock, min_buying_amount)");
    const outcome = sold ? "bought" : "out_of_stock";
    if (returning) this.panel?.end(returning, outcome, listing.account.id);
    this.listener?.visited?.({ index, offsetMs, shopper, panel, listing, outcome });
    if (sold) this.probe?.sold?.(listing, shopper.entry, shopper.amount, offsetMs);
    else this.probe?.turnedAway?.(listing, shopper.amount);
    scene.reorderIfSoldOut(listing, offsetMs);
    if (market.version !== this.seenVersion) this.marketChanged(offsetMs);
  }
}
