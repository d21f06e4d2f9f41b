import { InvalidInputError } from "../../base/errors.js";
import { suggest } from "../../base/text/nearest.js";
import { cleanCell, MissingTableError, quoted } from "./cells.js";
import { SPACES, splitLine } from "./splitter.js";

const DELIMITERS = [",", ";", "\t", "|"];

/** The same for `price_rank`, `Price Rank` and `PriceRank`. */
export const nameKey = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_\u200b\p{Pd}]+/gu, "");

export class Header {
  /** Up to the last column that has a name. */
  readonly names: string[];
  readonly cellCount: number;
  readonly keys: string[];
  private readonly aliases = new Map<string, number>();

  constructor(
    /** Counted from 1. */
    readonly line: number,
    readonly delimiter: string,
    cells: string[],
  ) {
    const names = cells.map(cleanCell);
    this.names = names.slice(0, names.findLastIndex(Boolean) + 1);
    this.cellCount = cells.length;
    this.keys = this.names.map(nameKey);
  }

  /** From now on, `name` means that column, even if another one is called so. */
  alias(name: string, column: string): void {
    this.aliases.set(nameKey(name), this.positionOfColumn(column, []));
  }

  /** What the file calls the column that `name` stands for. */
  withoutAlias(name: string): string {
    return this.names[this.aliases.get(nameKey(name)) ?? -1] ?? name;
  }

  has(name: string): boolean {
    return this.aliases.has(nameKey(name)) || this.keys.includes(nameKey(name));
  }

  /** `otherNames` are what else the user may have meant. */
  positionOf(name: string, otherNames: readonly string[] = []): number {
    return this.aliases.get(nameKey(name)) ?? this.positionOfColumn(name, otherNames);
  }

  /** What the column at `position` stands for: its alias, or else its name. */
  meaningOf(position: number, names: readonly string[]): string | undefined {
    const aliased = names.find((name) => this.aliases.get(nameKey(name)) === position);
    return aliased ?? names.find((name) => nameKey(name) === this.keys[position] && !this.aliases.has(nameKey(name)));
  }

  private positionOfColumn(name: string, otherNames: readonly string[]): number {
    const first = this.keys.indexOf(nameKey(name));
    const last = this.keys.lastIndexOf(nameKey(name));
    if (first < 0) {
      const nearest = suggest(name, [...this.names.filter(Boolean).map((known) => known.toLowerCase()), ...otherNames]);
      throw new MissingTableError(`line ${this.line}: there is no column ${quoted(name)}${nearest}`);
    }
    if (first !== last) {
      throw new InvalidInputError(
        `line ${this.line}: columns ${first + 1} and ${last + 1} are both named ${quoted(name)}`,
      );
    }
    return first;
  }
}

interface Candidate {
  header: Header;
  /** How many of the expected names it has. */
  matches: number;
  words: number;
}

const linesBelow = (head: string[], { line }: Header): string[] => head.slice(line).filter((text) => text.trim());

/** The line and delimiter that yield the most `expected` names; failing that, the most words. Titles yield few. */
function bestOf(headers: Header[], expected: readonly string[]): Candidate | undefined {
  const keys = expected.map(nameKey);
  return headers
    .map((header) => ({
      header,
      matches: keys.filter((key) => header.keys.includes(key)).length,
      words: header.names.filter((name) => /^\p{L}/u.test(name)).length,
    }))
    .filter(({ matches, words }) => matches + words > 0)
    .sort((a, b) => b.matches - a.matches || b.words - a.words)[0];
}

/**
 * R starts each row with a label that the header has no name for. A decimal comma without quotes gives every row a cell
 * more too, so between commas a label must be quoted or count the rows.
 */
function hasRowLabels(head: string[], header: Header): boolean {
  const lines = linesBelow(head, header);
  const rows = lines.map((text) => splitLine(text, header.delimiter));
  const isLabelled = (cells: string[], i: number): boolean =>
    cells.length === header.cellCount + 1 &&
    (header.delimiter !== "," || /^["']/.test(lines[i] ?? "") || cells[0] === String(i + 1));
  const labels = new Set(rows.map(([label]) => label));
  return rows.every(isLabelled) && labels.size === rows.length && rows.some((cells) => cleanCell(cells.at(-1) ?? ""));
}

export function findHeader(head: string[], expected: readonly string[]): Header {
  const splitAt = (delimiter: string, text: string, i: number): Header =>
    new Header(i + 1, delimiter, splitLine(text, delimiter));
  const delimited = bestOf(
    head.flatMap((text, i) => DELIMITERS.map((delimiter) => splitAt(delimiter, text, i))),
    expected,
  );
  // A title line has spaces too, so splitting at spaces must fit the next line and find clearly more names.
  const fitsNextLine = (header: Header): boolean =>
    header.cellCount > 1 && splitLine(linesBelow(head, header)[0] ?? "", SPACES).length >= header.cellCount;
  const spaced = bestOf(head.map((text, i) => splitAt(SPACES, text, i)).filter(fitsNextLine), expected);
  const isSpaced = spaced && (!delimited || spaced.matches > delimited.matches || delimited.header.cellCount === 1);
  const header = (isSpaced ? spaced : delimited)?.header;
  if (!header) {
    throw new MissingTableError(
      head.join("").trim() ? "there is no header row with column names" : "the file is empty",
    );
  }
  return hasRowLabels(head, header)
    ? new Header(header.line, header.delimiter, ["", ...splitLine(head[header.line - 1] ?? "", header.delimiter)])
    : header;
}
