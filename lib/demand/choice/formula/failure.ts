import { InvalidInputError } from "../../../base/errors.js";
import { printable, quotedName } from "../../../base/text/redact.js";
import type { Offer } from "../offer.js";
import type { Formula } from "./compile.js";
import type { Term } from "./terms.js";

/** Follows a value that is NaN or infinite down to the part where it began. */
function originOf(term: Term, position: number): [Term, number] {
  const inputs = term.inputs?.(position) ?? [];
  const origin =
    inputs.find(([input, i]) => Number.isNaN(input.value(i))) ??
    (Number.isNaN(term.value(position)) ? undefined : inputs.find(([input, i]) => !Number.isFinite(input.value(i))));
  return origin ? originOf(...origin) : [term, position];
}

/** For a formula that has just given NaN or an infinity for the offer at that position. */
export function formulaFailure({ root, scope, text, names }: Formula, position: number): InvalidInputError {
  const [term, at] = originOf(root, position);
  const { offer_id, merchant_id, price } = scope.offers[at] as Offer;
  const part = `"${printable(text.slice(term.span.start, term.span.end).trim(), 80)}", at character ${term.span.start + 1},`;
  const period = names.has("period") ? ` in period ${scope.period}` : "";
  const problem = term.problem ? `: ${term.problem(at)}` : "; keep it defined there with min, max or a ? b : c";
  return new InvalidInputError(
    `the formula fails for offer ${quotedName(offer_id)} of ${quotedName(merchant_id)} at the price ${price}${period}: ${part} is ${term.value(at)}${problem}`,
  );
}
