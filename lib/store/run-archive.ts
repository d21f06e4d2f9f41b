import * as z from "zod";
import { type Run, runSchema } from "../run/run.js";
import type { Control, ControlState } from "./control.js";
import { SharedDocument, type StorePorts } from "./document.js";

const PARTITION = "runs";

const entrySchema = z.object({
  run: runSchema,
  /** The settings at the start, in their stored form. */
  settings: z.string(),
  /** Set once a newer run takes over; until then the control item holds the run's true state. */
  final: z.boolean(),
});

export type ArchivedRun = z.infer<typeof entrySchema>;

export class RunArchive {
  private lastFound?: Run;

  constructor(
    private readonly ports: StorePorts,
    private readonly control: Control,
  ) {}

  private entry(id: string): SharedDocument<ArchivedRun | undefined> {
    return new SharedDocument(this.ports, { partition: PARTITION, sort: id }, entrySchema.optional(), () => undefined);
  }

  async open(run: Run, settings: string): Promise<void> {
    await this.entry(run.id).update(() => ({ run, settings, final: false }));
  }

  async close(run: Run): Promise<void> {
    await this.entry(run.id).update((entry) => entry && { ...entry, run, final: true });
  }

  /** `known` may be out of date, in which case the run may be one that it has not heard of yet. */
  async find(id: string, known: ControlState): Promise<Run | undefined> {
    if (known.run?.id === id) return known.run;
    if (this.lastFound?.id === id) return this.lastFound;
    const { run } = (await this.control.read()).value;
    if (run?.id === id) return run;
    const entry = (await this.entry(id).read()).value;
    if (!entry?.final) return undefined;
    this.lastFound = entry.run;
    return entry.run;
  }

  /** Newest first, and only those older than the run `before`. */
  async list(limit: number, before = "~"): Promise<{ entries: ArchivedRun[]; next: string | null }> {
    const { run: current } = (await this.control.read()).value;
    const query = { partition: PARTITION, from: "0", to: before, descending: true, limit: limit + 2 };
    const older = (await this.ports.table.query(query)).filter(({ sort }) => sort !== before);
    const page = older.slice(0, limit);
    const entries = page
      .map(({ value }) => entrySchema.parse(JSON.parse(value)))
      // One that is neither current nor final belongs to a start that failed half-way.
      .filter(({ run, final }) => final || run.id === current?.id)
      .map((entry) => (entry.run.id === current?.id ? { ...entry, run: current } : entry));
    return { entries, next: older.length > limit ? (page.at(-1)?.sort ?? null) : null };
  }
}
