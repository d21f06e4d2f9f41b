import * as z from "zod";
import { addFigures, figuresSchema, inCents, NO_FIGURES } from "../base/figures.js";
import type { StorePorts } from "./document.js";
import { jsonCodec, SharedDocument } from "./document.js";
import type { StoredRun } from "./run.js";

/** Keeps the item, with its three lists, well within DynamoDB's limit. */
const MAX_ROWS = 400;

export const bookRowsSchema = z.array(z.object({ merchant_id: z.string(), ...figuresSchema.shape }));
export type BookRows = z.infer<typeof bookRowsSchema>;

const runBooksSchema = z.object({
  /** The marketplace's instance that `opening` and `current` are of. */
  instance: z.string().optional(),
  /** Its totals when the run began. */
  opening: bookRowsSchema,
  current: bookRowsSchema,
  /** The run's books up to the marketplace's last restart. */
  beforeRestart: bookRowsSchema,
  /** The merchants that the run put back to their first prices and stock. */
  afresh: z.array(z.string()),
  closed: z.boolean(),
});
export type RunBooks = z.infer<typeof runBooksSchema>;

/** `rows` plus `factor` times `others`, merchant by merchant. */
export function addRows(rows: BookRows, others: BookRows, factor = 1): BookRows {
  const sums = new Map(rows.map(({ merchant_id, ...figures }) => [merchant_id, figures]));
  for (const row of others) {
    const known = sums.get(row.merchant_id);
    if (known || factor > 0) sums.set(row.merchant_id, addFigures(known ?? NO_FIGURES, row, factor));
  }
  return [...sums].slice(0, MAX_ROWS).map(([merchant_id, figures]) => ({ merchant_id, ...inCents(figures) }));
}

export const booksOf = ({ beforeRestart, current }: RunBooks): BookRows => addRows(beforeRestart, current);

/** An item of its own, which earlier releases never ask for. A run has none if its marketplace keeps no books. */
export const openRunBooks = (ports: StorePorts, { id }: StoredRun): SharedDocument<RunBooks | undefined> =>
  new SharedDocument(
    ports,
    { partition: `summary#${id}`, sort: "books" },
    jsonCodec(runBooksSchema.optional()),
    () => undefined,
  );
