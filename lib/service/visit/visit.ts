import { isoTime } from "../../base/clock.js";
import { describeError, PausedError, RateLimitedError } from "../../base/errors.js";
import { decisionRandom } from "../../base/random.js";
import { shortened } from "../../base/text/redact.js";
import {
  BUY_VIEW_MS,
  LAST_BUY_MS,
  MAX_LATENESS_MS,
  REGISTRATION_PAUSE_MS,
  SEND_WITHIN_MS,
  STOP_GRACE_MS,
} from "../../base/timings.js";
import type { Moment, ProducerPrice } from "../../demand/choice/behavior.js";
import { inStock, listedOfferSchema, type Offer } from "../../demand/choice/offer.js";
import { MAX_RECORDED_OFFERS } from "../../demand/settings/limits.js";
import type { Settings } from "../../demand/settings/schema.js";
import { SCALED_DOWN } from "../../demand/settings/warnings.js";
import { Choices, type Decision } from "../../demand/shoppers/choices.js";
import { tastesAt } from "../../demand/shoppers/mix.js";
import type { PanelVisit } from "../../demand/shoppers/panel.js";
import { drawShopper, needsProducer, type Shopper } from "../../demand/shoppers/shopper.js";
import { choiceContext } from "../../demand/shoppers/views.js";
import { buy } from "../../marketplace/client.js";
import { marketplaceKey } from "../../marketplace/endpoint.js";
import { activePause, type ControlState, scheduleHeldAt } from "../../state/control.js";
import type { MarketSample } from "../../state/prices.js";
import { notesPrices, sampleMarket } from "../../state/prices.js";
import type { VisitRecord } from "../../state/record.js";
import { pickFields } from "../../state/record.js";
import { MANUAL_RUN } from "../../state/records.js";
import type { VersionedSettings } from "../../state/settings-reader.js";
import type { Context } from "../context.js";
import { logVisit } from "./log.js";
import { pauseVisits } from "./pause.js";

const BUY_ATTEMPTS = 4;
const WRITE_ATTEMPTS = 3;
/** A second attempt follows news, such as a renewed token, so it needs a fresher view than the first. */
const RETRY_VIEW_MS = 100;
const MAX_REASON_LENGTH = 500;

export interface VisitSlot {
  run: string;
  index: number;
  seed: number;
  scheduledAt: number;
  moment: Moment;
  deadline: number;
  trigger?: VisitRecord["trigger"];
}

type Ending = Pick<VisitRecord, "outcome" | "reason">;

function recordedOffers({ seen, offer }: Decision): Pick<VisitRecord, "offers" | "offers_omitted"> {
  const kept = seen.slice(0, MAX_RECORDED_OFFERS);
  if (offer && !kept.includes(offer)) kept[kept.length - 1] = offer;
  // Parsing drops their attributes, whose size has no bound.
  const offers = kept.map((listed) => listedOfferSchema.parse(listed));
  return seen.length > offers.length ? { offers, offers_omitted: seen.length - offers.length } : { offers };
}

function choicesFor(
  context: Context,
  offers: readonly Offer[],
  { settings, mix }: VersionedSettings,
  moment: Moment,
  producerPrice?: ProducerPrice,
): Choices {
  const last = context.lastChoices;
  const holds =
    last?.offers === offers &&
    last.settings === settings &&
    tastesAt(mix, last.context.moment) === tastesAt(mix, moment);
  if (holds && (!producerPrice || last.producerPrice === producerPrice)) return last;
  context.lastChoices = new Choices(
    offers,
    settings,
    producerPrice,
    mix,
    choiceContext(settings, producerPrice, moment),
  );
  return context.lastChoices;
}

/** One shopper's visit. Several deliveries of one timer may run at once: the first to write the record owns it. */
export class Visit {
  private readonly owner: string;
  private readonly startedAt: number;
  private readonly shopper: Shopper;
  private readonly settings: Settings;
  private decision?: Decision;
  private sample?: MarketSample;
  private warning?: string;
  private claimed = false;

  constructor(
    private readonly context: Context,
    private readonly slot: VisitSlot,
    private readonly state: ControlState,
    private readonly versioned: VersionedSettings,
    private readonly returning?: PanelVisit,
  ) {
    this.owner = context.newId();
    this.startedAt = context.clock.now();
    this.settings = versioned.settings;
    this.shopper =
      returning?.shopper ?? drawShopper(this.settings, decisionRandom(slot.seed, slot.index), versioned.mix);
  }

  /** Returns the record, or nothing if another delivery owns the visit. Throws if it left no record at all. */
  async perform(): Promise<VisitRecord | undefined> {
    // Nothing throws once a buy may have arrived, so an error here always means that nothing was bought.
    const ending = await this.shop().catch((error): Promise<Ending> | Ending =>
      error instanceof RateLimitedError
        ? this.backOff(error.message, error.retryAfterMs)
        : { outcome: error instanceof PausedError ? "paused" : "failed", reason: describeError(error) },
    );
    if (!ending) return undefined;
    const record = this.record(ending);
    if (!(await this.store(record))) return undefined;
    logVisit(this.context, record, this.settings.debug ? this.decision : undefined);
    return record;
  }

  private async shop(): Promise<Ending | undefined> {
    const { context, settings, shopper } = this;
    if (this.returning?.isIdle) return { outcome: "idle" };
    if (this.startedAt - this.slot.scheduledAt > MAX_LATENESS_MS) {
      return { outcome: "expired", reason: `more than ${MAX_LATENESS_MS / 1000} s late` };
    }
    const pause = activePause(this.state, this.startedAt);
    if (pause) return { outcome: "paused", reason: pause.reason };

    const { offers, warning } = await context.offers.fetch(settings.marketplace_url, this.slot.deadline);
    this.warning = warning;
    if (this.slot.trigger || notesPrices(this.slot.index, settings))
      this.sample = sampleMarket(offers, this.versioned.mix.buyBox);
    if (!offers.some(inStock)) {
      await this.pause(settings.timeout_if_no_offers_available * 1000, "the marketplace had no offers");
      return { outcome: "no_offers" };
    }
    const producerPrice =
      shopper.willing && needsProducer(shopper.behavior)
        ? await context.producer.get(settings.producer_url, this.state.producerCacheKey)
        : undefined;
    const choices = choicesFor(context, offers, this.versioned, this.slot.moment, producerPrice);
    this.decision = choices.decide(shopper);
    if (choices.context.wasScaled) this.warning ??= SCALED_DOWN;
    return this.decision.offer
      ? this.purchase(this.decision.offer)
      : { outcome: "declined", reason: this.decision.reason };
  }

  /** Goes round again only when the last request certainly bought nothing. */
  private async purchase(offer: Offer): Promise<Ending | undefined> {
    const { context, shopper, slot } = this;
    const order = { offer, amount: shopper.amount, behavior: shopper.behavior.name };
    let rejected: string | undefined;
    for (let attempt = 1; ; attempt++) {
      const { value: state, readAt } = await context.control.read(attempt === 1 ? BUY_VIEW_MS : RETRY_VIEW_MS);
      const stoppedAt = (await this.stoppedAt(state)) ?? Number.POSITIVE_INFINITY;
      const obstacle = this.obstacle(state, stoppedAt, rejected);
      if (obstacle) return obstacle;
      const registration = await context.registrar.ensure(state, this.settings.marketplace_url, rejected);
      if (!this.claimed) {
        const claim = this.record({ outcome: "unknown", reason: "no answer to the buy was recorded" });
        this.claimed = await context.records.claim(claim, this.owner);
        if (!this.claimed) return undefined;
      }
      const sendBy = Math.min(readAt + SEND_WITHIN_MS, stoppedAt + LAST_BUY_MS);
      const result = await buy(context, registration, order, { deadline: slot.deadline, sendBy });
      const { outcome, reason } = result;
      if (result.outcome === "rate_limited") return this.backOff(result.reason, result.retryAfterMs);
      if (outcome !== "unauthorized" && outcome !== "withheld") return { outcome, reason };
      const refusedTwice = outcome === "unauthorized" && rejected !== undefined;
      // Otherwise every visit would register anew.
      if (refusedTwice) await this.pause(REGISTRATION_PAUSE_MS, "the marketplace refused a new token (401)");
      if (refusedTwice || attempt === BUY_ATTEMPTS) return { outcome: "failed", reason };
      if (outcome === "unauthorized") rejected = registration.token;
    }
  }

  /** When the run or the schedule that this visit belongs to was stopped, if it was. */
  private async stoppedAt(state: ControlState): Promise<number | null | undefined> {
    const { context, slot } = this;
    if (slot.trigger) return scheduleHeldAt(state, context.config.visitRate);
    return slot.run === MANUAL_RUN ? undefined : (await context.runs.find(slot.run, state))?.stoppedAt;
  }

  /** What has happened since the visit began that forbids the buy. */
  private obstacle(state: ControlState, stoppedAt: number, rejected: string | undefined): Ending | undefined {
    const now = this.context.clock.now();
    // Registering anew would undo a `DELETE /register`, so it has no grace.
    const isRegistered = state.registration !== undefined && state.registration.token !== rejected;
    if (isRegistered ? now > stoppedAt + STOP_GRACE_MS : now >= stoppedAt)
      return { outcome: "expired", reason: `the ${this.slot.trigger ? "schedule" : "run"} was stopped before the buy` };
    if (this.hasMoved(state)) return { outcome: "expired", reason: "marketplace_url changed before the buy" };
    const pause = activePause(state, now);
    return pause && { outcome: "paused", reason: pause.reason };
  }

  private hasMoved(state: ControlState): boolean {
    const own = this.settings.marketplace_url;
    const current = this.context.settings.inForce(state).settings.marketplace_url;
    return own !== current && marketplaceKey(own) !== marketplaceKey(current);
  }

  /** Trouble at a marketplace that has been left is no reason to keep away from the new one. */
  private async pause(durationMs: number, reason: string): Promise<void> {
    await pauseVisits(this.context, durationMs, reason, (state) => this.hasMoved(state));
  }

  private async backOff(reason: string, retryAfterMs: number): Promise<Ending> {
    const durationMs = Math.max(this.settings.timeout_if_too_many_requests * 1000, retryAfterMs);
    await this.pause(durationMs, "the marketplace answered 429");
    return { outcome: "rate_limited", reason };
  }

  private record({ outcome, reason }: Ending): VisitRecord {
    const { slot, decision, shopper } = this;

    return {
      run: slot.run,
      index: slot.index,
      scheduled_at: isoTime(slot.scheduledAt),
      started_at: isoTime(this.startedAt),
      settings_version: this.versioned.version,
      behavior: shopper.behavior.name,
      segment: shopper.segment,
      outcome,
      ...pickFields(decision?.offer, shopper),
      reason: reason && shortened(reason, MAX_REASON_LENGTH),
      warning: this.warning,
      trigger: slot.trigger,
      ...this.returning?.fields,
      ...(decision && this.settings.record_offers && recordedOffers(decision)),
    };
  }

  private async store(record: VisitRecord): Promise<boolean> {
    const { records, clock, log } = this.context;
    for (let attempt = 1; ; attempt++) {
      try {
        return await records.finish(record, this.owner, this.sample);
      } catch (error) {
        if (attempt < WRITE_ATTEMPTS) await clock.sleep(100 * attempt);
        else if (!this.claimed) throw error;
        else {
          log.error({ cause: describeError(error) }, "the result could not be stored; the record stays unknown");
          return true;
        }
      }
    }
  }
}
