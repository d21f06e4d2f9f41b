import { closest, distance } from "fastest-levenshtein";
import { printable } from "./redact.js";

/** A suffix such as `; did you mean "price"?`, or nothing unless a candidate is near: a typo, or its start. */
export function suggest(word: string, candidates: readonly string[]): string {
  const bare = (text: string): string => text.slice(0, 100).toLowerCase().replace(/^-+/, "");
  const typed = bare(word);
  const known = candidates.map(bare);
  if (typed === "" || known.length === 0) return "";
  const nearest = closest(typed, known);
  const slips = distance(typed, nearest);
  const extended = known.find((name) => name.startsWith(typed) || (name.length >= 3 && typed.startsWith(name)));
  const found = slips <= 1 ? nearest : (extended ?? (slips <= Math.ceil(typed.length / 3) ? nearest : undefined));
  return found === undefined ? "" : `; did you mean "${printable(candidates[known.indexOf(found)] as string, 100)}"?`;
}
