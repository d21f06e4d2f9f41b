import { quoted } from "./table/cells.js";
import type { Header } from "./table/header.js";
import type { NumberColumn } from "./table/number-column.js";

// Wide data has one row for each choice, and an outcome that names the chosen alternative.

const REMEDY = "fit needs one row for each alternative, with an outcome of 0 or 1, and --group to name the choice";

/** Columns such as `price_1` and `price_2`, `price.bus` and `price.car`, or `a_price` and `b_price`. */
function alternativeColumns({ names }: Header): string[] {
  const stems = new Map<string, string[]>();
  for (const name of names) {
    for (const pattern of [/^(.*\D)\d+$/, /^(.+\.)[^.]+$/, /^(price|cost)[ _-]./i, /.[ _.-](price|cost)$/i]) {
      const stem = pattern.exec(name)?.[1];
      if (stem) stems.set(pattern + stem, [...(stems.get(pattern + stem) ?? []), name]);
    }
  }
  return [...stems.values()].find((alike) => alike.length > 1) ?? [];
}

export const TEXT_OUTCOME_HINT = `; if it names the chosen alternative, this is wide data, and ${REMEDY}`;

export function outcomeWarnings(header: Header, { name, values }: NumberColumn): string[] {
  let count = 0;
  for (let row = 0; row < values.length; row++) if ((values[row] as number) > 1) count++;
  if (count === 0) return [];
  const cut = `${count} outcome(s) in column ${quoted(name)} are above 1, and each counts as one sale`;
  const alike = alternativeColumns(header).slice(0, 3).map(quoted).join(", ");
  const wide = `the outcome looks like the number of an alternative, since columns such as ${alike} suggest wide data`;
  return [alike ? `${cut}; ${wide}; ${REMEDY}` : cut];
}
