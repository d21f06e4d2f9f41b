import Papa from "papaparse";
import { InvalidInputError } from "../../base/errors.js";
import { suggest } from "../../base/text/nearest.js";
import { cleanCell, quoted } from "./cells.js";

const DELIMITERS = [",", ";", "\t", "|"];

/** The same for `price_rank`, `Price Rank` and `PriceRank`. */
export const nameKey = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_\u200b-]+/g, "");

export class Header {
  /** Up to the last column that has a name. */
  readonly names: string[];
  readonly cellCount: number;
  private readonly keys: string[];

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

  has(name: string): boolean {
    return this.keys.includes(nameKey(name));
  }

  /** `otherNames` are what else the user may have meant. */
  positionOf(name: string, otherNames: readonly string[] = []): number {
    const [first, last] = [this.keys.indexOf(nameKey(name)), this.keys.lastIndexOf(nameKey(name))];
    if (first < 0) {
      const nearest = suggest(name, [...this.names.filter(Boolean).map((known) => known.toLowerCase()), ...otherNames]);
      throw new InvalidInputError(`line ${this.line}: there is no column ${quoted(name)}${nearest}`);
    }
    if (first !== last) {
      throw new InvalidInputError(
        `line ${this.line}: columns ${first + 1} and ${last + 1} are both named ${quoted(name)}`,
      );
    }
    return first;
  }
}

/** The line and delimiter that yield the most `expected` names; failing that, the most words. Titles yield few. */
export function findHeader(head: string[], expected: readonly string[]): Header {
  let best: { header: Header; score: number } | undefined;
  for (const [i, text] of head.entries()) {
    for (const delimiter of DELIMITERS) {
      const header = new Header(i + 1, delimiter, Papa.parse<string[]>(text, { delimiter }).data[0] ?? []);
      const words = header.names.filter((name) => /^\p{L}/u.test(name)).length;
      const score = expected.filter((name) => header.has(name)).length + words / (words + 1);
      if (score > (best?.score ?? 0)) best = { header, score };
    }
  }
  if (best) return best.header;
  throw new InvalidInputError(head.join("").trim() ? "there is no header row with column names" : "the file is empty");
}
