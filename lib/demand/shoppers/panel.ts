import type { RandomStream } from "../../base/random.js";
import { decisionStream, offerDraws, sampleIndex, segmentDraws } from "../../base/random.js";
import { normalize } from "../choice/vectors.js";
import { panelSize, tripLength } from "../settings/panel-size.js";
import type { BehaviorEntry, Settings } from "../settings/schema.js";
import type { Mix } from "./mix.js";
import type { Shopper } from "./shopper.js";
import { drawShopper } from "./shopper.js";

// Shoppers who come back. Pure: the visit function keeps their memory in its records, and a simulation in an array.

/** What a visit leaves for the same shopper's next one. */
export interface Memory {
  lastMerchant?: string;
  isTripOver: boolean;
}

/** A visit's place in the panel, as its record holds it. */
export interface PanelFields {
  shopper: number;
  /** From 1. It is 0 before the shopper's first trip. */
  trip_visit: number;
  /** From whom the shopper had last bought, before this visit. */
  last_merchant_id?: string;
  memory_lost?: true;
}

export interface PanelVisit {
  fields: PanelFields;
  isIdle: boolean;
  shopper: Shopper;
}

const NO_DRAWS = (): number => 0;

export class Panel {
  readonly size: number;
  private readonly shares: Float64Array;
  private readonly segmentDraw: (shopper: number) => number;
  private readonly offerDraw: (index: number) => number;
  private readonly randomAt: RandomStream;

  constructor(
    private readonly settings: Settings,
    seed: number,
    private readonly mix: Mix,
  ) {
    this.size = panelSize(settings);
    // A patient segment needs more shoppers to begin its share of the trips.
    this.shares = normalize(mix.shares.map((share, i) => share * tripLength(settings.behaviors[i] as BehaviorEntry)));
    this.segmentDraw = segmentDraws(seed);
    this.offerDraw = offerDraws(seed);
    this.randomAt = decisionStream(seed);
  }

  /** `memory` is what visit `index - size` left, or nothing if that is not known. */
  visit(index: number, memory: Memory | undefined): PanelVisit {
    const { settings, size, mix } = this;
    const round = Math.floor(index / size);
    const number = index - round * size;
    const entry = sampleIndex(this.shares, this.segmentDraw(number));
    const behavior = settings.behaviors[entry] as BehaviorEntry;
    const length = tripLength(behavior);
    // Trips are staggered, so that they begin at the asked rate from the start.
    const sinceFirstTrip = round - (number % length);
    const tripVisit = sinceFirstTrip < 0 ? 0 : 1 + (sinceFirstTrip % length);
    // Without its memory a trip may have bought already, so it ends.
    const isIdle = tripVisit === 0 || (tripVisit > 1 && (memory?.isTripOver ?? true));

    const drawn = drawShopper(settings, isIdle ? NO_DRAWS : this.randomAt(index - (tripVisit - 1) * size), mix);
    const lastMerchant = memory?.lastMerchant;
    return {
      fields: {
        shopper: number,
        trip_visit: tripVisit,
        last_merchant_id: lastMerchant,
        memory_lost: (!memory && sinceFirstTrip > 0) || undefined,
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
  { last_merchant_id }: Pick<PanelFields, "last_merchant_id">,
  outcome: string,
  merchant?: string | number,
): Memory | undefined {
  if (outcome === "unknown") return undefined;
  if (outcome === "bought") return { lastMerchant: String(merchant), isTripOver: true };
  return { lastMerchant: last_merchant_id, isTripOver: outcome === "idle" };
}
