import type { Listing } from "../trading/listing.js";

/** Takes measurements within an episode, for an experiment. */
export interface Probe {
  /** Before a listener is told. It may still change a price. */
  stepBegan?(): void;
  /** `entry` is the buyers' position in the mix. */
  sold?(listing: Listing, entry: number, amount: number, time: number): void;
  /** A shopper has asked for more than was left, and so bought nothing. */
  turnedAway?(listing: Listing, amount: number): void;
  /** In the middle of a step, an offer has sold out or been restocked, or tastes have changed. */
  marketChanged?(time: number): void;
}
