import { distance } from "fastest-levenshtein";
import { LARGEST } from "../../base/fields.js";
import { isRecord } from "../../base/json.js";
import { printable } from "../../base/text/redact.js";
import { MAX_QUANTITY } from "../scenario/scenario.js";
import type { PublicOffer } from "../trading/listing.js";

// What a bot sees and says. Offer ids are the keys of every table.

/** What a merchant sees on its turn: the offers, its own costs, and its sales since its last turn. */
export interface Observation {
  episode: number;
  step: number;
  seconds: number;
  merchant_id: string;
  /** For the merchant's own random draws. It follows from the episode's seed and the merchant's name. */
  seed: number;
  /** Those in stock, and the merchant's own that are sold out. */
  offers: PublicOffer[];
  costs: Readonly<Record<string, number>>;
  /** Since the merchant's last turn. */
  last: { units: Record<string, number>; revenue: number; profit: number };
  done: boolean;
}

/** A merchant's action: new prices, and units to order, each by offer id. What is left out stays as it is. */
export interface Answer {
  prices?: Record<string, number> | null;
  orders?: Record<string, number> | null;
}

/** A merchant's answer that cannot be used. Its message goes on from the merchant's name. */
export class AnswerError extends Error {}

const shown = (value: unknown): string =>
  printable(typeof value === "number" ? String(value) : String(JSON.stringify(value)), 60);

function checkTable(table: unknown, key: keyof Answer, owns: (offerId: string) => boolean): void {
  if (table === undefined || table === null) return;
  if (!isRecord(table)) throw new AnswerError(`gave ${key} that are not an object by offer id`);
  for (const id of Object.keys(table)) {
    const value = table[id];
    if (!owns(id)) throw new AnswerError(`named offer ${shown(id)} in ${key}, which is not its own`);
    if (key === "prices" && !(typeof value === "number" && Math.abs(value) <= LARGEST)) {
      throw new AnswerError(
        `gave offer ${id} the price ${shown(value)}, which is not a finite number within ±${LARGEST}`,
      );
    }
    if (
      key === "orders" &&
      !(typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= MAX_QUANTITY)
    ) {
      throw new AnswerError(
        `ordered ${shown(value)} for offer ${id}, which is not a whole number from 0 to ${MAX_QUANTITY}`,
      );
    }
  }
}

/** The key that `key` was meant to be: a typo, or a table such as `new_prices` in place of the real one. */
function intendedKey(key: string, answer: Record<string, unknown>): string | undefined {
  const typed = key.slice(0, 100).toLowerCase();
  return ["prices", "orders"].find(
    (known) =>
      distance(typed, known) <= (typed.startsWith(known.slice(0, 2)) ? 2 : 1) ||
      (typed.includes(known.slice(0, 4)) && isRecord(answer[key]) && !(known in answer)),
  );
}

/** Whoever gives an answer. */
export interface Respondent {
  owns(offerId: string): boolean;
  /** The first unknown key that it has answered with, if any: one warning is enough. */
  readonly ignoredKeys: string[];
}

/** By hand, since a schema would take longer than the whole step that it guards. */
export function checkAnswer(answer: unknown, { owns, ignoredKeys }: Respondent): asserts answer is Answer {
  if (!isRecord(answer)) throw new AnswerError("answered something other than a JSON object with prices and orders");
  for (const key in answer) {
    if (key === "prices" || key === "orders") checkTable(answer[key], key, owns);
    else if (key !== ignoredKeys[0]) {
      const intended = intendedKey(key, answer);
      if (intended) throw new AnswerError(`answered with the unknown key ${shown(key)}; did you mean "${intended}"?`);
      if (ignoredKeys.length === 0) ignoredKeys.push(key);
    }
  }
}
