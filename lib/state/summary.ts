import * as z from "zod";
import { ENDLESS, rangeSchema } from "../base/ranges.js";
import type { StorePorts } from "./document.js";
import { jsonCodec, SharedDocument } from "./document.js";
import type { StoredRun } from "./run.js";
import { emptyTally, type Tally, tallySchema } from "./tally.js";

// Visits count nothing. A run's summary holds the sums so far together with the indexes that are not in them, and
// is replaced as a whole, so no retry can count a record twice.

const MAX_SUMMARY_BYTES = 350_000;
const MAX_NAMES_BYTES = 100_000;

const summarySchema = z.object({
  tally: tallySchema,
  open: z.array(rangeSchema),
  /** Visits that were given up for good. */
  lost: z.int(),
  /** Every index below `index` was due by `at`. */
  mark: z.object({ at: z.number(), index: z.int() }),
  sweptAt: z.number(),
  /** The visits from this index on could still be in progress when the summary was saved. */
  inProgressFrom: z.int().default(0),
  /** Nothing can be added, so it no longer needs the records. */
  final: z.boolean().default(false),
});
export type Summary = z.infer<typeof summarySchema>;

/** The rest is bounded by its counts. Where that leaves no room for all price lines, the later ones go. */
export function encodeWithTally(summary: { tally: Tally }): { value: string } {
  const value = JSON.stringify(summary);
  const { tally } = summary;
  const { lines } = tally.prices;
  if (Buffer.byteLength(value) <= MAX_SUMMARY_BYTES || lines.length === 0) return { value };
  const prices = { ...tally.prices, lines: lines.slice(0, lines.length >> 1) };
  const buyBox = tally.buyBox && { ...tally.buyBox, lines: tally.buyBox.lines.slice(0, prices.lines.length) };
  return encodeWithTally({ ...summary, tally: { ...tally, prices, buyBox } });
}

export const openSummary = (ports: StorePorts, { id, startedAt }: StoredRun): SharedDocument<Summary> =>
  new SharedDocument<Summary>(
    ports,
    { partition: `summary#${id}`, sort: "summary" },
    { ...jsonCodec(summarySchema), encode: encodeWithTally },
    () => ({
      tally: emptyTally(),
      open: [[0, ENDLESS]],
      lost: 0,
      mark: { at: startedAt, index: 0 },
      sweptAt: 0,
      inProgressFrom: 0,
      final: false,
    }),
  );

const namesSchema = z.array(z.tuple([z.string(), z.string()]));
/** Pairs of a merchant's id and its name. */
export type NameList = z.infer<typeof namesSchema>;

/** The first of `names` that fit the item. */
export function namesThatFit(names: NameList): NameList {
  let bytes = 0;
  return names.filter((pair) => {
    bytes += Buffer.byteLength(JSON.stringify(pair));
    return bytes <= MAX_NAMES_BYTES;
  });
}

export const openNames = (ports: StorePorts, { id }: StoredRun): SharedDocument<NameList> =>
  new SharedDocument(ports, { partition: `summary#${id}`, sort: "names" }, jsonCodec(namesSchema), () => []);
