import { toCsv } from "../../state/record-formats.js";
import { MAX_LOG_ROWS } from "./limits.js";

/** The latest rows of one of the platform's logs, each with the merchant that may export it. */
export class RowLog {
  private readonly entries: { merchantId: string; rows: unknown[][] }[] = [];
  private rowCount = 0;

  constructor(
    private readonly columns: readonly string[],
    private readonly capacity = MAX_LOG_ROWS,
  ) {}

  /** The rows go together, since half a snapshot would mislead. */
  add(merchantId: string, rows: unknown[][]): void {
    if (rows.length === 0) return;
    this.entries.push({ merchantId, rows });
    this.rowCount += rows.length;
    if (this.rowCount <= this.capacity) return;
    // A tenth at a time, since each removal moves all the rest.
    let gone = 0;
    while (this.rowCount > 0.9 * this.capacity) this.rowCount -= this.entries[gone++]?.rows.length ?? 0;
    this.entries.splice(0, gone);
  }

  csvOf(merchantId: string): string {
    return toCsv([
      [...this.columns],
      ...this.entries.flatMap((entry) => (entry.merchantId === merchantId ? entry.rows : [])),
    ]);
  }
}
