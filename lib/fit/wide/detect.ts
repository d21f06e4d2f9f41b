import { featureNames } from "../../demand/choice/features.js";
import { MAPPED_FIELDS } from "../data/request.js";
import { cleanCell, quoted } from "../table/cells.js";
import { nameKey } from "../table/header.js";
import { splitLine } from "../table/splitter.js";
import type { Table } from "../table/table.js";

// Recognises wide data that came without --alternatives: one row for each choice, and columns for each alternative.

const PRICE_STEM = /^(price|cost|co|fare|pf|preis|prix)$/i;
const OWN_NAMES = [...featureNames, ...MAPPED_FIELDS, "shipping_time_prime", "shipping_time_standard"].map(nameKey);

export interface WideLayout {
  alternatives: string[];
  /** Whether its columns are prices, or the outcome names its alternatives. */
  isCertain: boolean;
  /** What to tell the user. */
  advice: string;
}

/** Each way to read a column's name as a stem and an alternative. */
function readings(name: string): { family: string; stem: string; alternative: string }[] {
  const [, stem, suffix] = /^(.+)[._ ]([^._ ]+)$/.exec(name) ?? /^(.*\D)(\d+)$/.exec(name) ?? [];
  const [, prefix, rest] = /^([^._ ]+)[._ ](.+)$/.exec(name) ?? [];
  return [
    ...(stem && suffix ? [{ family: `${stem}*`, stem, alternative: suffix }] : []),
    ...(prefix && rest ? [{ family: `*${rest}`, stem: rest, alternative: prefix }] : []),
  ];
}

/** The likeliest family of columns such as `price.bus` and `price.car`, `BUS_CO` and `CAR_CO`, or `p1` and `p2`. */
export function wideLayout({ header, file }: Table, outcome: string): WideLayout | undefined {
  const position = header.positionOf(outcome);
  const picks = file.head
    .slice(header.line)
    .map((line) => nameKey(cleanCell(splitLine(line, header.delimiter)[position] ?? "")));
  const families = new Map<string, { stem: string; columns: string[]; alternatives: string[] }>();
  for (const name of header.names.filter((name, i) => i !== position && !OWN_NAMES.includes(nameKey(name)))) {
    for (const { family, stem, alternative } of readings(name)) {
      const { columns = [], alternatives = [] } = families.get(family) ?? {};
      families.set(family, { stem, columns: [...columns, name], alternatives: [...alternatives, alternative] });
    }
  }
  const [best] = [...families.values()]
    .filter(({ columns }) => columns.length > 1)
    .map((family) => {
      const isNamed = family.alternatives.some((name) => /\D/.test(name) && picks.includes(nameKey(name)));
      return { ...family, evidence: 2 * Number(isNamed) + Number(PRICE_STEM.test(family.stem)) };
    })
    .sort((a, b) => b.evidence - a.evidence || b.columns.length - a.columns.length);
  if (!best) return undefined;
  const { alternatives, columns, stem, evidence } = best;
  const mapping = PRICE_STEM.test(stem) && nameKey(stem) !== "price" ? ` --column price=${stem}` : "";
  const advice = `columns such as ${columns.slice(0, 3).map(quoted).join(", ")} suggest wide data; pass --alternatives ${alternatives.join(",")}${mapping}`;
  return { alternatives, isCertain: evidence > 0, advice };
}
