export interface Clock {
  /** Milliseconds since the Unix epoch. */
  now(): number;
  sleep(ms: number): Promise<void>;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
};

export async function sleepUntil(clock: Clock, time: number): Promise<void> {
  // Timers can fire a millisecond early.
  while (clock.now() < time) await clock.sleep(time - clock.now());
}

export const isoTime = (time: number): string => new Date(time).toISOString();

/** The wait before retry `attempt`, from 0: it doubles up to `capMs`, and varies so that those who wait spread out. */
export const backoffMs = (attempt: number, firstMs: number, capMs: number, random: () => number): number =>
  Math.min(capMs, firstMs * 2 ** attempt) * (0.5 + random() / 2);
