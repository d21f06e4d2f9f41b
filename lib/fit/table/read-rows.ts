import { Readable } from "node:stream";
import Papa from "papaparse";
import { InvalidInputError } from "../../base/errors.js";
import { type Column, cleanCell } from "./cells.js";
import type { Header } from "./header.js";
import { countLineEnds, type TextFile } from "./text-file.js";

/** This many pieces without a whole row mean that a quote was never closed. */
const MAX_EMPTY_PIECES = 64;

export interface Rows {
  count: number;
  /** The line on which each row starts. */
  lines: Int32Array;
  /** 1 for each row that has a blank or NA in a used column. */
  incomplete: Uint8Array;
  firstGap?: { line: number; column: string };
}

async function* piecesAfter(file: TextFile, skippedLines: number): AsyncGenerator<string> {
  let left = skippedLines;
  for await (let piece of file.pieces()) {
    for (; left > 0 && piece; left--) piece = piece.slice(piece.indexOf("\n") + 1);
    if (piece) yield piece;
  }
}

function parseRecords(file: TextFile, header: Header, take: (cells: string[], line: number) => void): Promise<void> {
  const source = Readable.from(piecesAfter(file, header.line), { highWaterMark: 1 });
  let line = header.line + 1;
  let emptyPieces = 0;
  const unbalanced = (): Error => new InvalidInputError(`line ${line}: a quotation mark is misplaced or never closed`);
  const chunk = ({ data, errors }: Papa.ParseResult<string[]>): void => {
    emptyPieces = data.length === 0 ? emptyPieces + 1 : 0;
    if (emptyPieces > MAX_EMPTY_PIECES) throw unbalanced();
    for (const [i, cells] of data.entries()) {
      if (errors[0]?.row === i) throw unbalanced();
      take(cells, line++);
      if (file.hasQuotes) for (const cell of cells) line += countLineEnds(cell);
    }
  };
  return new Promise<void>((complete, error) => {
    Papa.parse<string[]>(source, {
      delimiter: header.delimiter,
      newline: "\n",
      chunk,
      complete: () => complete(),
      error,
    });
  }).finally(() => source.destroy());
}

/** Reads the rows below the header into `columns`. */
export async function readRows(file: TextFile, header: Header, columns: Column[]): Promise<Rows> {
  const rows: Rows = { count: 0, lines: new Int32Array(file.lineCount), incomplete: new Uint8Array(file.lineCount) };
  const width = header.names.length;
  const isBlank = (cell: string): boolean => cell === "" || (!/^\w/.test(cell) && cleanCell(cell) === "");
  await parseRecords(file, header, (cells, line) => {
    if (cells.every(isBlank)) return;
    // With a cell too few or too many, any of the others may stand in the wrong column.
    if (cells.length !== header.cellCount && (cells.length < width || !cells.slice(width).every(isBlank))) {
      const hint = cells.length > width && header.delimiter === "," ? "; a cell that holds a comma needs quotes" : "";
      throw new InvalidInputError(`line ${line}: there are ${cells.length} cells, but the header has ${width}${hint}`);
    }
    const row = rows.count++;
    rows.lines[row] = line;
    for (const column of columns) {
      if (column.add(row, cells[column.position] as string, line)) continue;
      rows.incomplete[row] = 1;
      rows.firstGap ??= { line, column: column.name };
    }
  });
  if (rows.count === 0) throw new InvalidInputError(`line ${header.line}: there are no rows below the header`);
  return rows;
}
