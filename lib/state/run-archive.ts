import * as z from "zod";
import { BoundedMap } from "../base/bounded-map.js";
import type { Control, ControlState, StoredSettings } from "./control.js";
import { storedSettingsSchema } from "./control.js";
import type { StorePorts } from "./document.js";
import { jsonCodec, SharedDocument } from "./document.js";
import type { ProfileStore } from "./profiles.js";
import type { Run, StoredRun } from "./run.js";
import { runSchema } from "./run.js";

const PARTITION = "runs";

const entrySchema = z.object({
  run: runSchema,
  /** The settings at the start, in their stored form. */
  settings: z.string(),
  /** Those at the end, which its last visits go by. Set once other settings are in force. */
  lastSettings: storedSettingsSchema.optional(),
  /** Set once a newer run takes over; until then the control item holds the run's true state. */
  final: z.boolean(),
});
const codec = jsonCodec(entrySchema.optional());

export type ArchivedRun = z.infer<typeof entrySchema>;

export class RunArchive {
  /** Timers of replaced runs go on arriving for minutes, and must not each read the archive. */
  private readonly finals = new BoundedMap<string, StoredRun>(64);
  private readonly lastSettings = new BoundedMap<string, StoredSettings>(8);

  constructor(
    private readonly ports: StorePorts,
    private readonly control: Control,
    private readonly profiles: ProfileStore,
  ) {}

  private entry(id: string): SharedDocument<ArchivedRun | undefined> {
    return new SharedDocument(this.ports, { partition: PARTITION, sort: id }, codec, () => undefined);
  }

  async open(started: Run, settings: string): Promise<void> {
    const run = await this.profiles.shrink(started);
    await this.entry(run.id).update(() => ({ run, settings, final: false }));
  }

  /** Keeps the settings that a run ended with, before others are put in force. */
  async seal(run: StoredRun, lastSettings: StoredSettings | undefined): Promise<StoredRun> {
    if (!run.sealed) await this.entry(run.id).update((entry) => entry && { ...entry, lastSettings });
    return { ...run, sealed: true };
  }

  async close(replaced: StoredRun): Promise<void> {
    const run = await this.profiles.shrink(replaced);
    await this.entry(run.id).update((entry) => entry && { ...entry, run, final: true });
  }

  /** `known` may be out of date, in which case the run may be one that it has not heard of yet. */
  async find(id: string, known: ControlState): Promise<StoredRun | undefined> {
    const atHand = known.run?.id === id ? known.run : this.finals.get(id);
    if (atHand) return atHand;
    const { run } = (await this.control.read()).value;
    if (run?.id === id) return run;
    const entry = (await this.entry(id).read()).value;
    if (!entry?.final) return undefined;
    this.finals.set(id, entry.run);
    return entry.run;
  }

  /** Of a sealed or replaced run. Format 1 kept only the settings of its start. */
  async lastSettingsOf({ id, settingsVersion: version }: StoredRun): Promise<StoredSettings> {
    const known = this.lastSettings.get(id);
    if (known) return known;
    const entry = (await this.entry(id).read()).value;
    if (!entry) throw new Error(`run ${id} is missing from the table`);
    const settings = entry.lastSettings ?? { version, text: entry.settings };
    this.lastSettings.set(id, settings);
    return settings;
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

  /** The entries that follow the run `after`, oldest first. */
  async following(after: string | undefined, limit: number): Promise<ArchivedRun[]> {
    // No id holds "!", and it sorts before every character that one does.
    const items = await this.ports.table.query({ partition: PARTITION, from: `${after ?? ""}!`, to: "~", limit });
    return items.map(({ value }) => entrySchema.parse(JSON.parse(value)));
  }
}
