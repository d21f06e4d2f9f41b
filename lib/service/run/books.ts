import { isSameJson } from "../../base/json.js";
import { LATE_SALES_MS, RECORDABLE_MS } from "../../base/timings.js";
import type { Books } from "../../marketplace/books.js";
import { fetchBooks } from "../../marketplace/books.js";
import type { ControlState } from "../../state/control.js";
import type { StoredRun } from "../../state/run.js";
import { endOf } from "../../state/run.js";
import type { BookRows, RunBooks } from "../../state/run-books.js";
import { addRows, booksOf, openRunBooks } from "../../state/run-books.js";
import type { Context } from "../context.js";
import { writeFailure } from "../context.js";

// A run's own books. The demo keeps them for the runs of its own consumer. For any other marketplace that has books,
// they are the difference from its totals at the run's start.

const rowsOf = ({ merchants }: Books): BookRows =>
  addRows(
    merchants.map((row) => ({ ...row, merchant_id: String(row.merchant_id) })),
    [],
  );

function updated(stored: RunBooks, answer: Books, id: string, hasEnded: boolean, isLastLook: boolean): RunBooks {
  const own = answer.run?.id === id ? answer.run : undefined;
  const hasRestarted = answer.instance !== stored.instance;
  // Totals that began anew after the run's end say nothing of it.
  if (!own && hasRestarted && hasEnded) return { ...stored, closed: true };
  if (!own && stored.afresh.length > 0) return stored;
  const base = hasRestarted
    ? { ...stored, instance: answer.instance, opening: [], beforeRestart: booksOf(stored) }
    : stored;
  return own
    ? { ...base, opening: [], current: rowsOf(answer), afresh: own.afresh, closed: own.final }
    : { ...base, current: addRows(rowsOf(answer), base.opening, -1), closed: isLastLook };
}

/** Brings the run's stored books up to date, as far as the marketplace answers. Nothing if it has none. */
export async function refreshBooks(
  context: Context,
  state: ControlState,
  run: StoredRun,
): Promise<RunBooks | undefined> {
  const document = openRunBooks(context, run);
  const basis = await document.read();
  const stored = basis.value;
  const sinceEnd = context.clock.now() - endOf(run);
  if (!stored || stored.closed || sinceEnd > RECORDABLE_MS) return stored;
  const { settings } = await context.settings.ofRun(run, state);
  const answer = await fetchBooks(context, settings.marketplace_url, run.id);
  if (!answer) return stored;
  const books = updated(stored, answer, run.id, sinceEnd >= 0, sinceEnd > LATE_SALES_MS || state.run?.id !== run.id);
  // Losing the swap is fine: the winner has read the same marketplace.
  if (!isSameJson(books, stored)) await document.replace(basis, books).catch((error) => writeFailure(context, error));
  return books;
}

/** `opening` is what the marketplace's books were just before the run. A failure costs the books, not the run. */
export async function openBooks(context: Context, run: StoredRun, opening: Books): Promise<void> {
  const books = {
    instance: opening.instance,
    opening: rowsOf(opening),
    current: [],
    beforeRestart: [],
    afresh: [],
    closed: false,
  };
  await openRunBooks(context, run)
    .update((stored) => (stored ? undefined : books))
    .catch((error) => writeFailure(context, error));
}
