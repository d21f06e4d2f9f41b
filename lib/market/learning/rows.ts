import { InvalidInputError } from "../../base/errors.js";
import { LARGEST } from "../../base/fields.js";
import { MAX_QUANTITY } from "../scenario/scenario.js";
import type { Layout } from "./layout.js";

// What a client asks of a batch: one row of numbers for each copy.

/** The first number of a row says what is to happen to its copy. `restart` is a reset that also starts its bots anew. */
export const OPCODES = { leave: 0, reset: 1, step: 2, restart: 3 } as const;
/** The opcode, and the seed of a reset. */
const HEADER_LENGTH = 2;

/** The numbers in one copy's row: its header, and then for each agent its prices and its orders. */
export const rowLengthOf = (layouts: Layout[]): number =>
  layouts.reduce((length, { costs }) => length + 2 * costs.length, HEADER_LENGTH);

/** Throws unless every row can be played. `isReset` says which copies have an episode, and is kept up to date. */
export function checkRows(rows: Float64Array, layouts: Layout[], isReset: Uint8Array): void {
  const rowLength = rowLengthOf(layouts);
  for (let c = 0; c < isReset.length; c++) {
    if (rows[c * rowLength] !== OPCODES.step) continue;
    if (!isReset[c]) throw new InvalidInputError("call reset before step");
    let at = c * rowLength + HEADER_LENGTH;
    for (const { merchant, costs } of layouts) {
      for (let i = 0; i < costs.length; i++, at++) {
        const price = rows[at] as number;
        const quantity = rows[at + costs.length] as number;
        if (Math.abs(price) <= LARGEST && quantity >= 0 && quantity <= MAX_QUANTITY) continue;
        const cause =
          Math.abs(price) <= LARGEST
            ? `the order ${quantity}, which is not from 0 to ${MAX_QUANTITY}`
            : `the price ${price}, which is not a finite number within ±${LARGEST}`;
        throw new InvalidInputError(
          `the action of "${merchant}"${isReset.length > 1 ? ` in copy ${c}` : ""} has ${cause}`,
        );
      }
      at += costs.length;
    }
  }
  for (let c = 0; c < isReset.length; c++) if (rows[c * rowLength] !== OPCODES.leave) isReset[c] = 1;
}
