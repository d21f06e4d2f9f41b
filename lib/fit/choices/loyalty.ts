import { InvalidInputError } from "../../base/errors.js";
import { LOYALTY } from "../../demand/choice/features.js";
import type { Groups, Term } from "../data/sample.js";
import type { Labels } from "../table/label-column.js";

/** 1 for the rows of the merchant whom the person last chose, going by the order of the choices in the file. */
export function loyaltyTerm(
  { rows, starts, chosen, persons, shares }: Groups,
  merchants: Labels | undefined,
  isGrouped: boolean,
): Term {
  const lack = (what: string): Error =>
    new InvalidInputError(`with --person, ${LOYALTY} is computed, and that needs ${what}`);
  if (!isGrouped) throw lack("--group, which tells the offers of one choice");
  if (!merchants) throw lack('a column "merchant_id"; --column merchant_id=COLUMN names another');
  if (shares || !persons) throw lack("single choices, not counts or rates");
  const firstRow = (g: number): number => rows[starts[g] as number] as number;
  const values = new Uint8Array(merchants.codes.length);
  const lastMerchant = new Map<number | undefined, number | undefined>();
  for (const g of chosen.map((_, g) => g).sort((a, b) => firstRow(a) - firstRow(b))) {
    const last = lastMerchant.get(persons[g]);
    for (const row of rows.subarray(starts[g], starts[g + 1])) values[row] = Number(merchants.codes[row] === last);
    if (chosen[g] !== -1) lastMerchant.set(persons[g], merchants.codes[rows[chosen[g] as number] as number]);
  }
  return { name: LOYALTY, feature: LOYALTY, values, column: { field: LOYALTY } };
}
