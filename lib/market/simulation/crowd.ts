import { type DrawSource, decisionSource } from "../../base/random.js";
import { arrivals } from "../../demand/arrivals/arrivals.js";
import type { Settings } from "../../demand/settings/schema.js";
import { DRAWS_PER_SHOPPER } from "../../demand/shoppers/shopper.js";

/** About 10 MB. */
const MAX_VISITS = 200_000;

/** What an episode needs of an `ArrivalStream`. */
export interface Arrivals {
  readonly index: number;
  readonly offsetMs: number;
  advance(): void;
}

/** The visits of one seed, drawn once for all the matches that meet them. */
export class Crowd implements DrawSource {
  constructor(
    readonly offsets: Float64Array,
    private readonly draws: Float64Array,
  ) {}

  /** Gives what `decisionSource` gives, for one shopper. */
  fill(index: number, draws: Float64Array): void {
    for (let i = 0; i < draws.length; i++) draws[i] = this.draws[DRAWS_PER_SHOPPER * index + i] as number;
  }
}

/** Nothing if it would be too large to keep. */
export function drawCrowd(settings: Settings, seed: number): Crowd | undefined {
  const offsets: number[] = [];
  for (const { offsetMs } of arrivals(settings, seed)) {
    offsets.push(offsetMs);
    if (offsets.length > MAX_VISITS) return undefined;
  }
  const draws = new Float64Array(DRAWS_PER_SHOPPER * offsets.length);
  const source = decisionSource(seed);
  for (let index = 0; index < offsets.length; index++)
    source.fill(index, draws.subarray(DRAWS_PER_SHOPPER * index, DRAWS_PER_SHOPPER * (index + 1)));
  return new Crowd(Float64Array.from(offsets), draws);
}

export class CrowdArrivals implements Arrivals {
  index = 0;

  constructor(private readonly crowd: Crowd) {}

  get offsetMs(): number {
    return this.crowd.offsets[this.index] ?? Number.POSITIVE_INFINITY;
  }

  advance(): void {
    this.index++;
  }
}
