import { closest } from "fastest-levenshtein";
import { printable } from "./redact.js";

/** A suffix such as `; did you mean "price"?`, or nothing if there are no candidates. */
export function suggest(word: string, candidates: readonly string[]): string {
  if (candidates.length === 0) return "";
  return `; did you mean "${printable(closest(word.slice(0, 100).toLowerCase(), candidates), 100)}"?`;
}
