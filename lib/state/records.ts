import { deflateRawSync, inflateRawSync } from "node:zlib";
import * as z from "zod";
import type { Item } from "../base/ports.js";
import { type Range, splitRange } from "../base/ranges.js";
import { IN_PROGRESS_MS } from "../base/timings.js";
import { jsonCodec, SharedDocument, type StorePorts } from "./document.js";
import type { MarketSample } from "./prices.js";
import { priceSampleSchema } from "./prices.js";
import { type VisitRecord, visitRecordSchema } from "./record.js";
import type { StoredRun } from "./run.js";

/** Visits to a partition. At two writes a visit, no partition ever takes more than 200, whatever the rate. */
export const BLOCK_SIZE = 100;

/** The run under which visits are kept that belong to no run. */
export const MANUAL_RUN = "manual";
/** The name under which the API gives those of them that the plain schedule made. */
export const TIMER_RUN = "timer";

const CLAIM_SUFFIX = ":claim";
const DAY_MS = 86_400_000;
/** Compressed. Only offers with very long ids reach it. */
const MAX_OFFER_BYTES = 100_000;

export interface StoredRecord extends MarketSample {
  record: VisitRecord;
  /** A claim that has not been replaced by a result. It reads as `unknown`, which is right if its writer died. */
  claimed: boolean;
}

/** A claim whose buy may still get its answer. */
export function isInProgress({ record, claimed }: StoredRecord, now: number, run?: StoredRun): boolean {
  const startedAt = Date.parse(record.started_at);
  return claimed && now - startedAt < IN_PROGRESS_MS && startedAt >= (run?.restartedAt ?? 0);
}

const partitionOf = (run: string, index: number): string => `visits#${run}#${Math.floor(index / BLOCK_SIZE)}`;
const sortOf = (index: number): string => String(index % BLOCK_SIZE).padStart(2, "0");

/** Cuts ranges of indexes so that each lies in one partition. */
export function* blocksOf(ranges: readonly Range[]): Generator<Range> {
  for (const range of ranges) yield* splitRange(range, BLOCK_SIZE);
}

const retried = <T>(write: () => Promise<T>): Promise<T> => write().catch(write).catch(write);

function decode({ value, attachment, stamp }: Item): StoredRecord {
  const fields = JSON.parse(value);
  if (attachment) fields.offers = JSON.parse(inflateRawSync(attachment).toString());
  const prices = fields.prices && priceSampleSchema.parse(fields.prices);
  const buyBox = fields.buyBox && priceSampleSchema.parse(fields.buyBox);
  return { record: visitRecordSchema.parse(fields), claimed: stamp.endsWith(CLAIM_SUFFIX), prices, buyBox };
}

/** One record for each (run, index). The first to write it owns the visit; only the owner may buy. */
export class RecordStore {
  private readonly manualCounter: SharedDocument<number>;

  constructor(
    private readonly ports: StorePorts,
    private readonly retentionDays: number,
  ) {
    this.manualCounter = new SharedDocument(
      ports,
      { partition: "counter", sort: MANUAL_RUN },
      jsonCodec(z.int()),
      () => 0,
    );
  }

  private expiry(): number {
    return this.ports.clock.now() + this.retentionDays * DAY_MS;
  }

  private encode({ offers, ...record }: VisitRecord, stamp: string, sample?: MarketSample): Item {
    const attachment = offers && deflateRawSync(JSON.stringify(offers));
    if (offers && attachment && attachment.length > MAX_OFFER_BYTES) {
      return this.encode({ ...record, offers_omitted: offers.length + (record.offers_omitted ?? 0) }, stamp, sample);
    }
    return {
      partition: partitionOf(record.run, record.index),
      sort: sortOf(record.index),
      stamp,
      value: JSON.stringify(sample ? { ...record, ...sample } : record),
      attachment,
      expiresAt: this.expiry(),
    };
  }

  /** False if the visit has another owner. */
  claim(record: VisitRecord, owner: string): Promise<boolean> {
    return this.ports.table.put(this.encode(record, owner + CLAIM_SUFFIX));
  }

  /** Writes the result, over the owner's claim if there is one. False if the visit has another owner. */
  finish(record: VisitRecord, owner: string, sample?: MarketSample): Promise<boolean> {
    return this.ports.table.put(this.encode(record, owner, sample), owner + CLAIM_SUFFIX);
  }

  async exists(run: string, index: number): Promise<boolean> {
    return (await this.ports.table.get({ partition: partitionOf(run, index), sort: sortOf(index) })) !== undefined;
  }

  async read(run: string, index: number): Promise<StoredRecord | undefined> {
    const item = await this.ports.table.get({ partition: partitionOf(run, index), sort: sortOf(index) });
    return item && decode({ ...item, attachment: undefined });
  }

  /** The records in a range that `blocksOf` gave, in index order. */
  async readBlock(run: string, [from, to]: Range, withAttachments = false): Promise<StoredRecord[]> {
    const query = { partition: partitionOf(run, from), from: sortOf(from), to: sortOf(to - 1), withAttachments };
    return (await this.ports.table.query(query)).map(decode);
  }

  /** False if the event has been seen before. */
  claimEvent(id: string): Promise<boolean> {
    const item = { partition: `event#${id}`, sort: "event", stamp: this.ports.newId(), value: "null" };
    return this.ports.table.put({ ...item, expiresAt: this.expiry() });
  }

  async manualCount(): Promise<number> {
    return (await this.manualCounter.read()).value;
  }

  /** An index is claimed before it is counted. Both steps can be repeated, so a lost answer skips no index. */
  async nextManualIndex(): Promise<number> {
    const stamp = this.ports.newId();
    const claim = (index: number): Promise<boolean> =>
      this.ports.table.put({
        partition: `manual#${index}`,
        sort: "claim",
        stamp,
        value: "null",
        expiresAt: this.expiry(),
      });
    let index = await this.manualCount();
    while (!(await retried(() => claim(index)))) index++;
    await retried(() => this.manualCounter.update((count) => (count > index ? undefined : index + 1)));
    return index;
  }
}
