import type { Splitter } from "./splitter.js";

const SLOTS = 2 ** 18;
const POOL_BYTES = 2 ** 22;
/** An entry is its value, the length of its cell, and from here the cell's bytes. */
const ENTRY_HEAD = 8;

/**
 * Remembers a number for each cell by its bytes, since making a string of every cell is most of the time that a column
 * of labels takes. It is a hash table with linear probing. Once half full, it computes new cells each time.
 */
export class CellCache {
  /** Where each entry starts in the pool, or 0. */
  private readonly slots = new Int32Array(SLOTS);
  private readonly pool = Buffer.allocUnsafeSlow(POOL_BYTES);
  private readonly words = new Int32Array(this.pool.buffer);
  private used = 4;
  private count = 0;

  constructor(private readonly compute: (text: string) => number) {}

  get(row: Splitter, cell: number): number {
    const { slots, pool, words } = this;
    const { bytes } = row;
    const start = row.starts[cell] as number;
    const length = (row.ends[cell] as number) - start;
    // FNV-1a.
    let hash = 0x811c9dc5;
    for (let i = 0; i < length; i++) hash = Math.imul(hash ^ (bytes[start + i] as number), 0x01000193);
    let slot = hash & (SLOTS - 1);
    for (; slots[slot] !== 0; slot = (slot + 1) & (SLOTS - 1)) {
      const entry = slots[slot] as number;
      if (words[(entry >> 2) + 1] !== length) continue;
      let same = 0;
      while (same < length && pool[entry + ENTRY_HEAD + same] === bytes[start + same]) same++;
      if (same === length) return words[entry >> 2] as number;
    }
    const value = this.compute(row.text(cell));
    const entry = this.used;
    if (2 * this.count < SLOTS && entry + ENTRY_HEAD + length <= POOL_BYTES) {
      slots[slot] = entry;
      words[entry >> 2] = value;
      words[(entry >> 2) + 1] = length;
      for (let i = 0; i < length; i++) pool[entry + ENTRY_HEAD + i] = bytes[start + i] as number;
      this.used += ENTRY_HEAD + 4 * Math.ceil(length / 4);
      this.count++;
    }
    return value;
  }
}
