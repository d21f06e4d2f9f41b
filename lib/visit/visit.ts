import { inStock, type Offer } from "../choice/offer.js";
import { Choices, type Decision, drawShopper, needsProducer, type Shopper } from "../choice/shopper.js";
import { isoTime } from "../clock.js";
import type { Context } from "../context.js";
import { describeError, RateLimitedError } from "../errors.js";
import { buy, fetchOffers } from "../marketplace/client.js";
import { marketplaceKey } from "../marketplace/endpoint.js";
import { decisionRandom } from "../random.js";
import { MAX_LATENESS_MS } from "../run/run.js";
import { MAX_RECORDED_OFFERS, type Settings } from "../settings/schema.js";
import { activePause, type ControlState, settingsVersion } from "../store/control.js";
import { MANUAL_RUN } from "../store/records.js";
import { logVisit } from "./log.js";
import { pauseVisitors } from "./pause.js";
import type { VisitRecord } from "./record.js";

const DEADLINE_MS = 20_000;
const BUY_ATTEMPTS = 4;
const WRITE_ATTEMPTS = 3;
// A stop is answered 700 ms after it is written. With these three, no buy goes out more than 700 ms after that answer.
const BUY_VIEW_MS = 1000;
const SEND_WITHIN_MS = 1400;
const STOP_GRACE_MS = 300;

export interface Appointment {
  run: string;
  index: number;
  seed: number;
  scheduledAt: number;
}

type Ending = Pick<VisitRecord, "outcome" | "reason">;

function recordedOffers({ seen, offer }: Decision): Pick<VisitRecord, "offers" | "offers_omitted"> {
  if (seen.length <= MAX_RECORDED_OFFERS) return { offers: [...seen] };
  const offers = seen.slice(0, MAX_RECORDED_OFFERS);
  if (offer && !offers.includes(offer)) offers[offers.length - 1] = offer;
  return { offers, offers_omitted: seen.length - offers.length };
}

/** One shopper's visit. Several deliveries of one timer may run at once: the first to write the record owns it. */
export class Visit {
  private readonly owner: string;
  private readonly startedAt: number;
  private readonly deadline: number;
  private readonly shopper: Shopper;
  private decision?: Decision;
  private warning?: string;
  private claimed = false;

  constructor(
    private readonly context: Context,
    private readonly appointment: Appointment,
    private readonly state: ControlState,
    private readonly settings: Settings,
  ) {
    this.owner = context.newId();
    this.startedAt = context.clock.now();
    this.deadline = this.startedAt + DEADLINE_MS;
    this.shopper = drawShopper(settings, decisionRandom(appointment.seed, appointment.index));
  }

  /** Returns the record, or nothing if another delivery owns the visit. Throws if it left no record at all. */
  async perform(): Promise<VisitRecord | undefined> {
    // Nothing throws once a buy may have arrived, so an error here always means that nothing was bought.
    const ending = await this.shop().catch((error): Promise<Ending> | Ending =>
      error instanceof RateLimitedError
        ? this.backOff(error.message, error.retryAfterMs)
        : { outcome: "failed", reason: describeError(error) },
    );
    if (!ending) return undefined;
    const record = this.record(ending);
    if (!(await this.store(record))) return undefined;
    logVisit(this.context, record, this.settings.debug ? this.decision : undefined);
    return record;
  }

  private async shop(): Promise<Ending | undefined> {
    const { context, settings, shopper } = this;
    if (this.startedAt - this.appointment.scheduledAt > MAX_LATENESS_MS) {
      return { outcome: "expired", reason: `more than ${MAX_LATENESS_MS / 1000} s late` };
    }
    const pause = activePause(this.state, this.startedAt);
    if (pause) return { outcome: "paused", reason: pause.reason };

    const { offers, warning } = await fetchOffers(context, settings.marketplace_url, this.deadline);
    this.warning = warning;
    if (!offers.some(inStock)) {
      await pauseVisitors(context, settings.timeout_if_no_offers_available * 1000, "the marketplace had no offers");
      return { outcome: "no_offers" };
    }
    const producerPrice =
      shopper.willing && needsProducer(shopper.behavior)
        ? await context.producer.get(settings.producer_url, this.state.producerCacheKey)
        : undefined;
    this.decision = new Choices(offers, settings, producerPrice).decide(shopper);
    return this.decision.offer
      ? this.purchase(this.decision.offer)
      : { outcome: "declined", reason: this.decision.reason };
  }

  /** Goes round again only when the last request certainly bought nothing. */
  private async purchase(offer: Offer): Promise<Ending | undefined> {
    const { context, shopper, deadline } = this;
    const order = { offer, amount: shopper.amount, behavior: shopper.behavior.name };
    let rejected: string | undefined;
    for (let attempt = 1; ; attempt++) {
      const { value: state, readAt } = await context.control.read(attempt === 1 ? BUY_VIEW_MS : 100);
      const obstacle = await this.obstacle(state);
      if (obstacle) return obstacle;
      const registration = await context.registrar.ensure(state, this.settings.marketplace_url, deadline, rejected);
      if (!this.claimed) {
        const claim = this.record({ outcome: "unknown", reason: "no answer to the buy was recorded" });
        this.claimed = await context.records.claim(claim, this.owner);
        if (!this.claimed) return undefined;
      }
      const result = await buy(context, registration, order, { deadline, sendBy: readAt + SEND_WITHIN_MS });
      const { outcome, reason } = result;
      if (result.outcome === "rate_limited") return this.backOff(result.reason, result.retryAfterMs);
      if (outcome !== "unauthorized" && outcome !== "withheld") return { outcome, reason };
      if (attempt === BUY_ATTEMPTS || (outcome === "unauthorized" && rejected)) return { outcome: "failed", reason };
      if (outcome === "unauthorized") rejected = registration.token;
    }
  }

  /** What has happened since the visit began that forbids the buy. */
  private async obstacle(state: ControlState): Promise<Ending | undefined> {
    const { context, appointment, settings } = this;
    const run = appointment.run === MANUAL_RUN ? undefined : await context.runs.find(appointment.run, state);
    if (run?.stoppedAt && context.clock.now() > run.stoppedAt + STOP_GRACE_MS) {
      return { outcome: "expired", reason: "the run was stopped before the buy" };
    }
    const { marketplace_url: url } = await context.settings.inForce(state);
    if (url !== settings.marketplace_url && marketplaceKey(url) !== marketplaceKey(settings.marketplace_url)) {
      return { outcome: "expired", reason: "marketplace_url changed before the buy" };
    }
    const pause = activePause(state, context.clock.now());
    return pause && { outcome: "paused", reason: pause.reason };
  }

  private async backOff(reason: string, retryAfterMs: number): Promise<Ending> {
    const durationMs = Math.max(this.settings.timeout_if_too_many_requests * 1000, retryAfterMs);
    await pauseVisitors(this.context, durationMs, "the marketplace answered 429");
    return { outcome: "rate_limited", reason };
  }

  private record({ outcome, reason }: Ending): VisitRecord {
    const { appointment, decision, shopper } = this;
    const offer = decision?.offer;
    return {
      run: appointment.run,
      index: appointment.index,
      scheduled_at: isoTime(appointment.scheduledAt),
      started_at: isoTime(this.startedAt),
      settings_version: settingsVersion(this.state),
      behavior: shopper.behavior.name,
      segment: shopper.segment,
      outcome,
      offer_id: offer?.offer_id,
      merchant_id: offer?.merchant_id,
      product_id: offer?.product_id,
      price: offer?.price,
      quality: offer?.quality,
      amount: offer && shopper.amount,
      reason,
      warning: this.warning,
      ...(decision && this.settings.record_offers && recordedOffers(decision)),
    };
  }

  private async store(record: VisitRecord): Promise<boolean> {
    const { records, clock, log } = this.context;
    for (let attempt = 1; ; attempt++) {
      try {
        return await records.finish(record, this.owner);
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
