import { InvalidInputError } from "../../base/errors.js";
import { type Column, cleanCell, MissingTableError } from "./cells.js";
import type { Header } from "./header.js";
import { MAX_LINE_BYTES } from "./limits.js";
import { LINE_FEED, MISPLACED, SPACES, Splitter, UNCLOSED } from "./splitter.js";
import type { TextFile } from "./text-file.js";

const ZERO = 48;
const LOWER_Z = 122;

const SURPLUS_HINTS = new Map([
  [",", "; a cell that holds a comma needs quotes"],
  [SPACES, "; a cell that holds a space needs quotes"],
]);

export interface Rows {
  count: number;
  /** The line on which each row starts. */
  lines: Int32Array;
  /** 1 for each row that has a blank or NA in a used column. */
  incomplete: Uint8Array;
  firstGap?: { line: number; column: string };
  /** 1 for each row that stands for buying nothing. */
  standsForNothing?: Uint8Array;
}

/** Whether a row is to be read as if it were not there. */
export type RowFilter = (row: number, cells: Splitter, line: number) => boolean;

export interface RowRules {
  skips?: RowFilter;
  /** Columns in which a blank does not make the row incomplete. */
  optional?: Column[];
  /** Finds the rows that stand for buying nothing, of which only these columns are read. */
  nothing?: { matches(cells: Splitter): boolean; columns: Column[] };
}

/** Hands over the rows below the header, but for blank ones and a last line of totals. */
export function forEachRow(file: TextFile, header: Header, take: (cells: Splitter, line: number) => void): void {
  const width = header.names.length;
  const check = (cells: Splitter, line: number): void => {
    if (line === file.totalsLine || isBlankFrom(cells, 0)) return;
    // With a cell too few or too many, any of the others may stand in the wrong column.
    if (cells.count !== header.cellCount && (cells.count < width || !isBlankFrom(cells, width))) {
      const hint = (cells.count > width && SURPLUS_HINTS.get(header.delimiter)) || "";
      throw new InvalidInputError(`line ${line}: there are ${cells.count} cells, but the header has ${width}${hint}`);
    }
    take(cells, file.sourceLines?.[line] ?? line);
  };
  const cells = new Splitter(header.delimiter);
  const unbalanced = (): Error => new InvalidInputError(`line ${line}: a quotation mark is misplaced or never closed`);
  let line = 1;
  let rest: Buffer = Buffer.alloc(0);
  for (const piece of file.pieces()) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, piece]) : piece;
    let at = 0;
    for (; line <= header.line && at < bytes.length; line++) at = bytes.indexOf(LINE_FEED, at) + 1;
    while (at < bytes.length) {
      const next = cells.split(bytes, at);
      if (next === MISPLACED) throw unbalanced();
      if (next === UNCLOSED) break;
      check(cells, line);
      line += cells.lines;
      at = next;
    }
    rest = Buffer.from(bytes.subarray(at));
    if (rest.length > MAX_LINE_BYTES) throw unbalanced();
  }
  if (rest.length > 0) throw unbalanced();
}

function isBlankFrom(cells: Splitter, first: number): boolean {
  for (let cell = first; cell < cells.count; cell++) {
    const byte = cells.bytes[cells.starts[cell] as number] as number;
    if (cells.starts[cell] === cells.ends[cell]) continue;
    if ((byte >= ZERO && byte <= LOWER_Z) || cleanCell(cells.text(cell)) !== "") return false;
  }
  return true;
}

/** Reads the rows below the header into `columns`. */
export function readRows(
  file: TextFile,
  header: Header,
  columns: Column[],
  { skips, optional = [], nothing }: RowRules,
): Rows {
  const rows: Rows = { count: 0, lines: new Int32Array(file.lineCount), incomplete: new Uint8Array(file.lineCount) };
  const standsForNothing = nothing && new Uint8Array(file.lineCount);
  let skipped = 0;
  forEachRow(file, header, (cells, line) => {
    if (skips?.(rows.count, cells, line)) {
      skipped++;
      return;
    }
    const row = rows.count++;
    rows.lines[row] = line;
    const own = nothing?.matches(cells) ? nothing.columns : columns;
    if (standsForNothing) standsForNothing[row] = Number(own !== columns);
    for (const column of own) {
      const hasValue = column.add(row, cells, line);
      if (hasValue || optional.includes(column)) continue;
      rows.incomplete[row] = 1;
      rows.firstGap ??= { line, column: column.name };
    }
  });
  if (rows.count > 0) return { ...rows, standsForNothing };
  if (skipped > 0) throw new InvalidInputError("no row is available");
  throw new MissingTableError(`line ${header.line}: there are no rows below the header`);
}

export function completeRows({ count, incomplete }: Rows): Int32Array {
  const rows = new Int32Array(count);
  let kept = 0;
  for (let row = 0; row < count; row++) if (!incomplete[row]) rows[kept++] = row;
  return rows.subarray(0, kept);
}

/** For a blank that was allowed at first. */
export function markIncomplete(read: Rows, row: number, column: string): void {
  const line = read.lines[row] as number;
  read.incomplete[row] = 1;
  if (!read.firstGap || line < read.firstGap.line) read.firstGap = { line, column };
}
