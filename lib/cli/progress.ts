const QUIET_MS = 700;
const REDRAW_MS = 100;
const LOG_EVERY_MS = 15_000;
const BAR_WIDTH = 24;

function describeTime(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  if (seconds < 90) return `${seconds} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A bar with the time left on a terminal, and an occasional line in a log. Short work shows neither. */
export class Progress {
  private readonly startedAt = performance.now();
  private nextAt = this.startedAt + (process.stderr.isTTY ? QUIET_MS : LOG_EVERY_MS);

  constructor(private readonly label: string) {}

  readonly show = (share: number): void => {
    const now = performance.now();
    if (now < this.nextAt) return;
    const { stderr } = process;
    this.nextAt = now + (stderr.isTTY ? REDRAW_MS : LOG_EVERY_MS);
    const left = share > 0 ? `, about ${describeTime(((now - this.startedAt) * (1 - share)) / share)} left` : "";
    const state = `${Math.floor(share * 100)}%${left}`;
    const bar = "█".repeat(share * BAR_WIDTH).padEnd(BAR_WIDTH, "░");
    stderr.write(stderr.isTTY ? `${this.label} ${bar} ${state}\x1b[K\r` : `${this.label}: ${state}\n`);
  };

  clear(): void {
    if (process.stderr.isTTY) process.stderr.clearLine(0);
  }
}
