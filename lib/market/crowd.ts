import { decisionStream, type RandomStream } from "../base/random.js";
import { arrivals } from "../demand/arrivals/arrivals.js";
import type { Settings } from "../demand/settings/schema.js";
import { DRAWS_PER_SHOPPER } from "../demand/shoppers/shopper.js";

/** About 10 MB. */
const MAX_VISITS = 200_000;

/** What an episode needs of an `ArrivalStream`. */
export interface Arrivals {
  readonly index: number;
  readonly offsetMs: number;
  advance(): void;
}

/** The visits of one seed, drawn once for all the matches that meet them. */
export interface Crowd {
  offsets: Float64Array;
  /** Gives what `decisionStream` gives, for one shopper. */
  randomAt: RandomStream;
}

/** Nothing if it would be too large to keep. */
export function drawCrowd(settings: Settings, seed: number): Crowd | undefined {
  const offsets: number[] = [];
  for (const { offsetMs } of arrivals(settings, seed)) if (offsets.push(offsetMs) > MAX_VISITS) return undefined;
  const draws = new Float64Array(DRAWS_PER_SHOPPER * offsets.length);
  const stream = decisionStream(seed);
  for (let index = 0, at = 0; at < draws.length; index++) {
    const random = stream(index);
    for (let i = 0; i < DRAWS_PER_SHOPPER; i++) draws[at++] = random();
  }
  const randomAt: RandomStream = (index) => {
    let at = DRAWS_PER_SHOPPER * index;
    return () => draws[at++] as number;
  };
  return { offsets: Float64Array.from(offsets), randomAt };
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
