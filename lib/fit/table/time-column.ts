import { type Column, cellError, cleanCell, isMissing, quoted } from "./cells.js";
import type { Splitter } from "./splitter.js";

const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d)?)(?:[.,](\d+))? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?$/i;

/** Keeps fractions of a millisecond, which `Date` would cut. A time without a zone is UTC, as the platform's are. */
function parseTime(text: string): number {
  const [, day, time, fraction = "0", hours = "+00", minutes = "00"] = ISO_TIME.exec(text) ?? [];
  return day ? Date.parse(`${day}T${time}${hours}:${minutes}`) + 1000 * Number(`0.${fraction}`) : Number.NaN;
}

/** A column of ISO times, kept as milliseconds, and as NaN where one is missing. */
export class TimeColumn implements Column {
  readonly values: Float64Array;
  private previous = { cell: "", time: Number.NaN };

  constructor(
    readonly name: string,
    private readonly position: number,
    capacity: number,
  ) {
    this.values = new Float64Array(capacity);
  }

  add(row: number, cells: Splitter, line: number): boolean {
    const cell = cells.text(this.position);
    if (cell !== this.previous.cell) {
      const text = cleanCell(cell);
      this.previous = { cell, time: parseTime(text) };
      if (Number.isNaN(this.previous.time) && !isMissing(text))
        throw cellError(line, this.name, `${quoted(text)} is not a time such as 2026-01-05T10:00:00.400Z`);
    }
    this.values[row] = this.previous.time;
    return !Number.isNaN(this.previous.time);
  }
}
