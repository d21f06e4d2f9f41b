import type { Clock } from "../base/clock.js";

/** Each turn of the event loop starts few visits, so those under way, and the API, get their share of it. */
const STARTS_PER_TURN = 8;
const MAX_WAIT_MS = 3000;

/**
 * Keeps one process from taking on more than it can finish. Lambda would add capacity; here a visit waits its turn,
 * and is dropped if that takes too long. The limit is the runner's own load, so a slow marketplace does not lower the rate.
 */
export class Admission {
  private readonly waiting: { since: number; resolve(admitted: boolean): void }[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly isSaturated: () => boolean,
  ) {}

  /** Resolves to false if the visit is dropped. */
  enter(): Promise<boolean> {
    return new Promise((resolve) => {
      this.waiting.push({ since: this.clock.now(), resolve });
      if (this.waiting.length === 1) setImmediate(this.turn);
    });
  }

  private readonly turn = (): void => {
    const { waiting, clock } = this;
    // All at once: the marketplace sees no gap either way, and statistics need watch only one stretch of missed visits.
    if (waiting[0] && clock.now() - waiting[0].since > MAX_WAIT_MS) {
      for (const { resolve } of waiting.splice(0)) resolve(false);
    }
    const saturated = this.isSaturated();
    for (const { resolve } of waiting.splice(0, saturated ? 0 : STARTS_PER_TURN)) resolve(true);
    if (waiting.length === 0) return;
    if (saturated) void clock.sleep(2).then(this.turn);
    else setImmediate(this.turn);
  };
}
