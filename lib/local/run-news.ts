import * as z from "zod";
import { MARKETPLACE_CALL_MS } from "../base/timings.js";
import { runShapeOf, runShapeSchema } from "../demand/settings/run-shape.js";
import type { Context } from "../service/context.js";
import { refreshBooks } from "../service/run/books.js";
import { collect } from "../service/stats/collect.js";
import { reportStats, statsSchema } from "../service/stats/report.js";
import { activePause, type ControlState } from "../state/control.js";
import type { MerchantNames } from "../state/record.js";
import { endOf } from "../state/run.js";
import { type BookRows, booksOf } from "../state/run-books.js";

const POLL_MS = 1000;

export const RUN_STARTED = "a run has started";
export const RUN_ENDED = "a run has ended";

export const runStartedSchema = z.object({ run: z.string(), seed: z.int(), scenario: runShapeSchema });
export const runEndedSchema = statsSchema.pick({
  run: true,
  due: true,
  outcomes: true,
  panel: true,
  missed: true,
  in_progress: true,
  units: true,
  revenue: true,
  books: true,
  warnings: true,
});

/** Tells the log when a run starts and ends, whoever caused that, and knows the merchants' names for the terminal. */
export class RunNews {
  /** Of the latest run. */
  books?: BookRows;
  private latest?: string;
  /** The runs whose end has not been told yet. */
  private readonly open = new Set<string>();
  private looking: Promise<void> = Promise.resolve();
  private following = false;
  private names: MerchantNames = new Map();
  private marketplaceUrl?: string;

  constructor(
    private readonly context: Context,
    private readonly showsNames: boolean,
    /** A run that had ended before this process began is no news. */
    earlier: string | undefined,
    private readonly onState: (state: ControlState) => void,
  ) {
    this.latest = earlier;
  }

  follow(): void {
    this.following = true;
    void this.look();
    setInterval(() => this.look(), POLL_MS).unref();
  }

  /** With `last`, it waits for no visit in progress, and then says no more. */
  look(last = false): Promise<void> {
    if (!this.following) return this.looking;
    this.following = !last;
    // The API reports a table that fails; the next look tries again.
    this.looking = this.looking.then(() => this.tell(last)).catch(() => undefined);
    return this.looking;
  }

  nameOf = (id: string): string => {
    if (!this.names.has(id)) void this.learnNames([id]);
    return this.names.get(id) ?? id;
  };

  private async learnNames(wanted: string[]): Promise<void> {
    if (this.showsNames && this.marketplaceUrl)
      this.names = await this.context.merchants.names(this.marketplaceUrl, wanted, MARKETPLACE_CALL_MS);
  }

  private async tell(last: boolean): Promise<void> {
    const { context } = this;
    const { value: state } = await context.control.read();
    const { settings } = context.settings.inForce(state);
    this.onState(state);
    this.marketplaceUrl = activePause(state, context.clock.now()) ? undefined : settings.marketplace_url;
    if (state.run && state.run.id !== this.latest) {
      this.latest = state.run.id;
      this.open.add(state.run.id);
      void this.learnNames([]);
      context.log.info({ run: state.run.id, seed: state.run.seed, scenario: runShapeOf(settings) }, RUN_STARTED);
    }
    for (const id of this.open) {
      const run = await context.runs.find(id, state);
      // On every look, so that a crash loses only a second of them.
      const books = run && (await refreshBooks(context, state, run));
      if (id === this.latest) this.books = books && booksOf(books);
      if (!run || context.clock.now() < endOf(run)) continue;
      const results = await collect(context, run, "request");
      // Read after the records, so that the books hold every sale that those do.
      const stats = reportStats(results, [], await refreshBooks(context, state, run));
      if (stats.in_progress > 0 && !last) continue;
      this.open.delete(id);
      context.log.info(runEndedSchema.parse(stats), RUN_ENDED);
    }
  }
}
