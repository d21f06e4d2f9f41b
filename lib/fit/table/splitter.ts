// CSV libraries cannot split at runs of spaces, and make a string of every cell, which is most of the time that a large
// file takes. This one only marks where the cells are.

export const LINE_FEED = 10;
const TAB = 9;
const SPACE = 32;
const DOUBLE_QUOTE = 34;
const SINGLE_QUOTE = 39;

/** As a delimiter, it stands for any run of spaces and tabs. */
export const SPACES = " ";

/** What `split` returns for a quote that is still open at the end of the bytes, and for one with text after it. */
export const UNCLOSED = -1;
export const MISPLACED = -2;

export function countLineEnds(bytes: Buffer, from = 0, to = bytes.length): number {
  let count = 0;
  for (let at = bytes.indexOf(LINE_FEED, from); at >= 0 && at < to; at = bytes.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}

/** The cells of one row at a time. */
export class Splitter {
  bytes: Buffer = Buffer.alloc(0);
  count = 0;
  /** Where each cell lies in `bytes`, without its quotes. */
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** How many lines the row takes. */
  lines = 1;
  private readonly quotes: number[] = [];
  private readonly delimiter: number;
  private readonly otherDelimiter: number;

  constructor(delimiter: string) {
    this.delimiter = delimiter.charCodeAt(0);
    this.otherDelimiter = delimiter === SPACES ? TAB : this.delimiter;
  }

  /** Splits the row that starts at `from`, and returns where the next one starts. `bytes` ends in a line feed. */
  split(bytes: Buffer, from: number): number {
    const { delimiter, otherDelimiter } = this;
    this.bytes = bytes;
    this.lines = 1;
    this.count = 0;
    for (let at = from; ; at++) {
      if (delimiter === SPACE) {
        while (bytes[at] === SPACE || bytes[at] === TAB) at++;
        if (bytes[at] === LINE_FEED) return at + 1;
      }
      const start = at;
      let byte = bytes[at];
      if (byte === DOUBLE_QUOTE || (byte === SINGLE_QUOTE && this.isSingleQuoted(at))) {
        const closing = this.closingQuote(at);
        at = closing < 0 ? closing : this.endAfter(closing);
        if (at < 0) return at;
        this.lines += countLineEnds(bytes, start, closing);
        this.mark(start + 1, closing, byte);
      } else {
        while (byte !== delimiter && byte !== LINE_FEED && byte !== otherDelimiter) byte = bytes[++at];
        this.mark(start, at, 0);
      }
      if (bytes[at] === LINE_FEED) return at + 1;
    }
  }

  text(cell: number): string {
    const text = this.bytes.toString("utf8", this.starts[cell], this.ends[cell]);
    if (!this.quotes[cell]) return text;
    const quote = String.fromCharCode(this.quotes[cell]);
    return text.replaceAll(quote + quote, quote);
  }

  texts(): string[] {
    return Array.from({ length: this.count }, (_, cell) => this.text(cell));
  }

  private mark(start: number, end: number, quote: number): void {
    this.starts[this.count] = start;
    this.ends[this.count] = end;
    this.quotes[this.count++] = quote;
  }

  /** A doubled quote stands for itself. */
  private closingQuote(opening: number, limit = this.bytes.length): number {
    const { bytes } = this;
    const quote = bytes[opening];
    for (let at = opening + 1; at < limit; at++) {
      if (bytes[at] !== quote) continue;
      if (bytes[at + 1] !== quote) return at;
      // Two quotes stand for one.
      at++;
    }
    return UNCLOSED;
  }

  /** Where the cell ends, if only spaces follow its closing quote. */
  private endAfter(closing: number): number {
    for (let at = closing + 1; ; at++) {
      const byte = this.bytes[at];
      if (byte === this.delimiter || byte === this.otherDelimiter || byte === LINE_FEED) return at;
      if (byte !== SPACE && byte !== TAB) return MISPLACED;
    }
  }

  /** An apostrophe also escapes a formula, or is plain text. So it is a quote only if its line closes it properly. */
  private isSingleQuoted(opening: number): boolean {
    const closing = this.closingQuote(opening, this.bytes.indexOf(LINE_FEED, opening));
    const escapesFormula = "=+-@".includes(String.fromCharCode(this.bytes[opening + 1] as number));
    return closing >= 0 && !escapesFormula && this.endAfter(closing) >= 0;
  }
}

/** The cells of one line; none if its quotes do not balance. */
export function splitLine(line: string, delimiter: string): string[] {
  const splitter = new Splitter(delimiter);
  return splitter.split(Buffer.from(`${line}\n`), 0) < 0 ? [] : splitter.texts();
}

/** One line that splits into these cells again. */
export const csvLine = (cells: readonly string[], delimiter: string): string =>
  `${cells.map((cell) => `"${cell.replaceAll('"', '""').replace(/[\r\n]+/g, " ")}"`).join(delimiter)}\n`;
