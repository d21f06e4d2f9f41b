import { countBelow } from "../../base/sorted.js";
import type { Groups } from "../data/sample.js";
import { type Labels, labelAt } from "../table/label-column.js";
import type { Rows } from "../table/read-rows.js";

/** The offers of one product at one time. */
export interface Snapshot {
  time: number;
  /** When the product's next snapshot was taken, if one was. */
  until?: number;
  /** One row of the log for each offer. */
  rows: number[];
  isComplete: boolean;
}

export interface SnapshotColumns {
  times: Float64Array;
  product: Labels;
  offer: Labels;
}

/** The platform's `marketSituation` log, in any order of rows. */
export class Snapshots {
  /** In order of time. */
  private readonly byProduct = new Map<string, Snapshot[]>();
  private readonly times = new Map<string, number[]>();
  private readonly productOfOffer = new Map<string, string>();

  constructor(
    { count, incomplete }: Rows,
    private readonly columns: SnapshotColumns,
  ) {
    const { times, product, offer } = columns;
    const placed = Int32Array.from({ length: count }, (_, row) => row)
      .filter((row) => (product.codes[row] as number) >= 0 && !Number.isNaN(times[row]))
      .sort((a, b) => (times[a] as number) - (times[b] as number) || a - b);
    for (const row of placed) {
      const { rows } = this.latest(labelAt(product, row), times[row] as number);
      // Updates within one instant are each logged. The last has the prices that shoppers then saw.
      const twin = rows.findIndex((other) => offer.codes[other] === offer.codes[row]);
      rows[twin < 0 ? rows.length : twin] = row;
      this.productOfOffer.set(labelAt(offer, row), labelAt(product, row));
    }
    for (const [id, snapshots] of this.byProduct) {
      this.times.set(
        id,
        snapshots.map(({ time }) => time),
      );
      for (const snapshot of snapshots) snapshot.isComplete = !snapshot.rows.some((row) => incomplete[row]);
    }
  }

  complete(): Snapshot[] {
    return [...this.byProduct.values()].flat().filter(({ isComplete }) => isComplete);
  }

  /** The latest snapshot at `time`. Without a `product`, that of the offer's product. */
  at(time: number, offer: string, product = this.productOfOffer.get(offer)): Snapshot | undefined {
    if (product === undefined) return undefined;
    return this.byProduct.get(product)?.[countBelow(this.times.get(product) ?? [], time, true) - 1];
  }

  rowOf({ rows }: Snapshot, offer: string): number | undefined {
    return rows.find((row) => labelAt(this.columns.offer, row) === offer);
  }

  /** Opens a new one if the product has none at `time`, which never goes back. */
  private latest(product: string, time: number): Snapshot {
    const snapshots = this.byProduct.get(product) ?? [];
    this.byProduct.set(product, snapshots);
    const last = snapshots.at(-1);
    if (last?.time === time) return last;
    if (last) last.until = time;
    const snapshot = { time, rows: [], isComplete: true };
    snapshots.push(snapshot);
    return snapshot;
  }
}

export function groupsOf(lists: readonly { rows: number[] }[]): Pick<Groups, "rows" | "starts"> {
  const starts = new Int32Array(lists.length + 1);
  for (const [g, { rows }] of lists.entries()) starts[g + 1] = (starts[g] as number) + rows.length;
  const rows = new Int32Array(starts[lists.length] as number);
  for (const [g, list] of lists.entries()) rows.set(list.rows, starts[g]);
  return { rows, starts };
}
