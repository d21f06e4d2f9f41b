import type * as z from "zod";
import { backoffMs } from "../base/clock.js";
import { ConsumerError } from "../base/errors.js";
import type { Item, Key, Ports } from "../base/ports.js";

export type StorePorts = Pick<Ports, "clock" | "table" | "newId" | "jitter">;

type Contents = Pick<Item, "value" | "attachment">;

/** How a value is kept in an item. */
export interface Codec<T> {
  decode(contents: Contents): T;
  encode(value: T): Contents | Promise<Contents>;
}

export const jsonCodec = <T>(schema: z.ZodType<T>): Codec<T> => ({
  decode: ({ value }) => schema.parse(JSON.parse(value)),
  encode: (value) => ({ value: JSON.stringify(value) }),
});

export interface Snapshot<T> {
  value: T;
  stamp?: string;
  /** `value` reflects every write that had ended by this time. */
  readAt: number;
}

const MAX_ATTEMPTS = 30;

/** One JSON value in the table that many functions read, and change by compare-and-swap. */
export class SharedDocument<T> {
  private cached?: { readAt: number; snapshot: Promise<Snapshot<T>> };
  private updates: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly ports: StorePorts,
    private readonly key: Key,
    private readonly codec: Codec<T>,
    private readonly initial: () => T,
  ) {}

  read(maxAgeMs = 0): Promise<Snapshot<T>> {
    const readAt = this.ports.clock.now();
    if (this.cached && maxAgeMs > 0 && readAt - this.cached.readAt <= maxAgeMs) return this.cached.snapshot;
    const snapshot = this.ports.table.get(this.key).then((item) => ({
      value: item ? this.codec.decode(item) : this.initial(),
      stamp: item?.stamp,
      readAt,
    }));
    this.cached = { readAt, snapshot };
    snapshot.catch(() => {
      if (this.cached?.snapshot === snapshot) this.cached = undefined;
    });
    return snapshot;
  }

  /** Writes `value` unless someone else has written since `basis` was read. */
  async replace(basis: Snapshot<T>, value: T): Promise<boolean> {
    const contents = await this.codec.encode(value);
    const stamp = this.ports.newId();
    const readAt = this.ports.clock.now();
    const written = await this.ports.table.put({ ...this.key, stamp, ...contents }, basis.stamp);
    if (written) this.cached = { readAt, snapshot: Promise.resolve({ value, stamp, readAt }) };
    return written;
  }

  /** Applies `change`, which returns `undefined` for none. It may be called again, even on its own result. */
  update(change: (value: T) => T | undefined | Promise<T | undefined>): Promise<T> {
    // One at a time, so that a process does not race against itself.
    const result = this.updates.then(async () => {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const basis = await this.read();
        const changed = await change(basis.value);
        if (changed === undefined) return basis.value;
        if (await this.replace(basis, changed)) return changed;
        await this.ports.clock.sleep(backoffMs(attempt, 4, 200, this.ports.jitter));
      }
      throw new ConsumerError(503, "too many changes at once; try again");
    });
    this.updates = result.catch(() => undefined);
    return result;
  }
}
