import type { Listing } from "./listing.js";

/** Takes measurements within an episode, for an experiment. */
export interface Probe {
  /** Before a listener is told. It may still change a price. */
  stepBegan?(): void;
  /** `entry` is the buyers' position in the mix. */
  sold?(listing: Listing, entry: number, amount: number, time: number): void;
  /** An offer has sold out, or has been restocked, in the middle of a step. */
  stockChanged?(time: number): void;
}
