import { type DrawSource, decisionSource, offerDraws } from "../../base/random.js";
import { normalize } from "../choice/vectors.js";
import { tripLength } from "../settings/panel-size.js";
import type { BehaviorEntry, Settings } from "../settings/schema.js";
import type { Mix } from "./mix.js";
import { type Roster, rosterOf } from "./roster.js";
import type { Shopper } from "./shopper.js";
import { DRAWS_PER_SHOPPER, shopperAt, shopperFrom } from "./shopper.js";

// Shoppers who come back. Pure: the visit function keeps their memory in its records, and a simulation in an array.

export const TRIP_STATES = ["open", "declined", "over"] as const;

/** What a visit leaves for the same shopper's next one. */
export interface Memory {
  lastMerchant?: string;
  /** An open trip is `declined` once the shopper has turned the offers down, as opposed to failing to buy. */
  trip: (typeof TRIP_STATES)[number];
}

/** A visit's place in the panel, as its record holds it. */
export interface PanelFields {
  shopper: number;
  /** From 1. It is 0 before the shopper's first trip. */
  trip_visit: number;
  /** From whom the shopper had last bought, before this visit. */
  last_merchant_id?: string;
  /** The index of the shopper's last visit. Absent until the first trip has begun. */
  previous_visit?: number;
  /** The shopper has declined earlier in this trip. */
  declined_before?: true;
  memory_lost?: true;
}

/** All of a visit that follows from its index. */
export interface PanelSlot {
  index: number;
  shopper: number;
  entry: number;
  tripVisit: number;
  /** The index of the visit that began the trip, whose draws the trip keeps. */
  tripStart: number;
  /** The visit whose memory this one needs, if any. */
  previous?: number;
}

export interface PanelVisit {
  fields: PanelFields;
  isIdle: boolean;
  shopper: Shopper;
}

const NO_DRAWS = new Float64Array(DRAWS_PER_SHOPPER);

export class Panel {
  readonly size: number;
  private readonly roster: Roster;
  private readonly offerDraw: (index: number) => number;
  private readonly draws: DrawSource;

  constructor(
    readonly settings: Settings,
    readonly seed: number,
    private readonly mix: Mix,
  ) {
    // A patient segment needs more shoppers to begin its share of the trips.
    const shares = normalize(mix.shares.map((share, i) => share * tripLength(settings.behaviors[i] as BehaviorEntry)));
    this.roster = rosterOf(settings, shares, seed);
    this.size = this.roster.size;
    this.offerDraw = offerDraws(seed);
    this.draws = decisionSource(seed);
  }

  slotOf(index: number): PanelSlot {
    const { shopper, round, interval, entry } = this.roster.turnOf(index);
    const length = tripLength(this.settings.behaviors[entry] as BehaviorEntry);
    // Trips are staggered, so that they begin at the asked rate from the start.
    const sinceFirstTrip = round - (shopper % length);
    const tripVisit = sinceFirstTrip < 0 ? 0 : 1 + (sinceFirstTrip % length);
    const previous = sinceFirstTrip > 0 ? index - interval : undefined;
    return { index, shopper, entry, tripVisit, tripStart: index - (tripVisit - 1) * interval, previous };
  }

  /** `memory` is what the slot's previous visit left, or nothing if that is not known. */
  visit({ index, shopper, entry, tripVisit, tripStart, previous }: PanelSlot, memory: Memory | undefined): PanelVisit {
    const { settings, mix } = this;
    const behavior = settings.behaviors[entry] as BehaviorEntry;
    // Without its memory a trip may have bought already, so it ends.
    const trip = tripVisit === 1 ? "open" : (memory?.trip ?? "over");
    const isIdle = tripVisit === 0 || trip === "over";

    const drawn = isIdle ? shopperFrom(NO_DRAWS, mix) : shopperAt(this.draws, tripStart, mix);
    const lastMerchant = memory?.lastMerchant;
    return {
      fields: {
        shopper,
        trip_visit: tripVisit,
        last_merchant_id: lastMerchant,
        previous_visit: previous,
        declined_before: trip === "declined" || undefined,
        memory_lost: (!memory && previous !== undefined) || undefined,
      },
      isIdle,
      shopper: {
        willing: drawn.willing,
        productDraw: drawn.productDraw,
        entry,
        behavior,
        segment: mix.segments[entry] as string,
        offerDraw: this.offerDraw(index),
        amount: drawn.amount,
        buyDraw: drawn.offerDraw,
        lastMerchant,
      },
    };
  }
}

/** The memory after a visit that has this outcome, with the merchant that it picked. Nothing if it may have bought. */
export function remember(
  { last_merchant_id: lastMerchant, declined_before }: Partial<PanelFields>,
  outcome: string,
  merchant?: string | number,
): Memory | undefined {
  if (outcome === "unknown") return undefined;
  if (outcome === "bought") return { lastMerchant: String(merchant), trip: "over" };
  if (outcome === "idle") return { lastMerchant, trip: "over" };
  return { lastMerchant, trip: outcome === "declined" || declined_before ? "declined" : "open" };
}
