import { InvalidInputError } from "../../base/errors.js";
import { suggest } from "../../base/text/nearest.js";
import type { FitRequest } from "../data/request.js";
import type { Remarks } from "../data/sample.js";
import { inChunks } from "../table/bytes.js";
import { cellError, isMissingLabel, quoted } from "../table/cells.js";
import { Header, nameKey } from "../table/header.js";
import { normalLabel } from "../table/label-column.js";
import { forEachRow } from "../table/read-rows.js";
import { csvLine } from "../table/splitter.js";
import { Table } from "../table/table.js";
import type { TextFile } from "../table/text-file.js";
import { scanText } from "../table/text-file.js";

// Reshapes wide data to long, which is then read like any other table.

const ALTERNATIVE = "alternative";
const CHOICE = "(line of the file)";

interface Stem {
  name: string;
  /** For each alternative, the position of its column. */
  positions: (number | undefined)[];
}

/** The stem of `price.A`, `price_A`, `A_price`, `priceA` or `price1`, if the column is that alternative's. */
function stemOf(column: string, alternative: string): string | undefined {
  const name = column.toLowerCase();
  const own = alternative.toLowerCase();
  const before = column.slice(0, -own.length);
  const after = column.slice(own.length);
  if (name.endsWith(own) && /.[._ -]$/.test(before)) return before.slice(0, -1);
  if (name.startsWith(own) && /^[._ -]./.test(after)) return after.slice(1);
  const isJoined = /^\d/.test(own)
    ? /\D$/.test(before)
    : /\p{Ll}$/u.test(before) && /^\p{Lu}/u.test(column.slice(before.length));
  return name.endsWith(own) && isJoined ? before : undefined;
}

function findStems(header: Header, alternatives: string[], common: number[]): Stem[] {
  const stems = new Map<string, Stem>();
  // The longest first, so that `price_car_pool` is not read as a column of `pool`.
  const byLength = [...alternatives.entries()].sort((a, b) => b[1].length - a[1].length);
  for (const [position, column] of header.names.entries()) {
    const [found] = byLength.flatMap(([a, alternative]) => {
      const name = common.includes(position) ? undefined : stemOf(column, alternative);
      return name ? { a, name } : [];
    });
    if (!found) continue;
    const stem = stems.get(nameKey(found.name)) ?? { name: found.name, positions: alternatives.map(() => undefined) };
    if (stem.positions[found.a] !== undefined)
      throw new InvalidInputError(
        `line ${header.line}: two columns hold ${quoted(found.name)} of ${quoted(alternatives[found.a] ?? "")}`,
      );
    stem.positions[found.a] = position;
    stems.set(nameKey(found.name), stem);
  }
  const lacking = alternatives.find((_, a) => ![...stems.values()].some(({ positions }) => positions[a] !== undefined));
  if (lacking === undefined) return [...stems.values()];
  throw new InvalidInputError(
    `line ${header.line}: no column belongs to the alternative ${quoted(lacking)}, as price.${lacking}, price_${lacking} or ${lacking}_price would; if it stands for no purchase, name it with --nothing`,
  );
}

/** The position of the chosen alternative: -1 for none, and nothing if the cell is NA. */
function pickOf(
  cell: string,
  alternatives: string[],
  nothing: string | undefined,
  refuse: (cause: string) => Error,
): number | undefined {
  const label = normalLabel(cell);
  const named = alternatives.findIndex((name) => nameKey(name) === nameKey(label));
  if (named >= 0) return named;
  if (["", "none", nameKey(nothing ?? "")].includes(nameKey(label))) return -1;
  if (isMissingLabel(label)) return undefined;
  // Where the names are numbers themselves, another number is no position.
  const mayCount = alternatives.some((name) => /\D/.test(name));
  if (label === "0" || (mayCount && /^\d+$/.test(label) && Number(label) <= alternatives.length))
    return Number(label) - 1;
  throw refuse(
    `${quoted(label)} is not one of --alternatives, by name or by number from 1, nor 0 or blank for none${suggest(label, alternatives)}`,
  );
}

export function reshapeWideData(
  { file, header }: Table,
  request: FitRequest & { alternatives: string[] },
  { notes }: Remarks,
): { table: Table; request: FitRequest } {
  const { outcome, visitors, weight, person, cluster, available = "", nothing, column = {} } = request;
  const { alternatives } = request;
  const common = [outcome, visitors, weight, person, cluster].flatMap((name) =>
    name && header.has(name) ? header.positionOf(name) : [],
  );
  const stems = findStems(header, alternatives, common);
  const claimed = stems.flatMap(({ positions }) => positions);
  const kept = [...header.names.keys()].filter((position) => !claimed.includes(position));
  const pickAt = outcome && header.has(outcome) ? header.positionOf(outcome) : -1;
  const names = [
    ...kept.map((position) => header.names[position] as string),
    ...stems.map(({ name }) => name),
    ALTERNATIVE,
    CHOICE,
  ];
  for (const { name, positions } of stems.filter(({ positions }) => positions.includes(undefined))) {
    const lacking = alternatives.filter((_, a) => positions[a] === undefined).join(", ");
    notes.push(
      `There is no column of ${name} for ${lacking}, so it counts as ${nameKey(name) === nameKey(available) ? 1 : 0} there.`,
    );
  }

  // Blank lines keep the header at its number.
  const pieces = [Buffer.from("\n".repeat(header.line - 1) + csvLine(names, header.delimiter))];
  const sourceLines = Array.from({ length: header.line + 1 }, (_, line) => line);
  forEachRow(file, header, (cells, line) => {
    const texts = cells.texts();
    const pick =
      pickAt < 0
        ? -1
        : pickOf(texts[pickAt] ?? "", alternatives, nothing, (cause) => cellError(line, outcome ?? "", cause));
    const rows = alternatives.map((alternative, a) => [
      ...kept.map((position) =>
        position === pickAt ? String(pick === undefined ? "NA" : Number(pick === a)) : (texts[position] ?? ""),
      ),
      ...stems.map(
        ({ name, positions }) => texts[positions[a] ?? -1] ?? String(Number(nameKey(name) === nameKey(available))),
      ),
      alternative,
      String(line),
    ]);
    pieces.push(Buffer.from(rows.map((row) => csvLine(row, header.delimiter)).join("")));
    sourceLines.push(...rows.map(() => line));
  });
  const text = Buffer.concat(pieces);
  const long = { ...(scanText(() => inChunks(text), "utf-8") as TextFile), encoding: file.encoding, sourceLines };
  const table = new Table(long, new Header(header.line, header.delimiter, names));
  const merchant = table.header.has("merchant_id") ? {} : { merchant_id: ALTERNATIVE };
  return { table, request: { ...request, group: CHOICE, nothing: undefined, column: { ...merchant, ...column } } };
}
