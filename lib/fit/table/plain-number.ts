import type { Splitter } from "./splitter.js";

const PLUS = 43;
const MINUS = 45;
const ZERO = 48;
const LOWER_E = 101;
const UPPER_E = 69;
/** All that a double holds exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, n) => Number(`1e${n}`));

/**
 * Reads a cell such as `-12.5` or `1.25e+01` without making a string of it, and gives NaN for anything else. Up to 15
 * digits the result is that of `Number`; beyond, it may differ in the 16th.
 */
export function plainNumber({ bytes, starts, ends }: Splitter, cell: number, decimalMark: number): number {
  const end = ends[cell] as number;
  let at = starts[cell] as number;
  const negative = bytes[at] === MINUS;
  if (negative) at++;
  const first = at;
  let digits = 0;
  let markAt = -1;
  for (; at < end; at++) {
    const digit = (bytes[at] as number) - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === decimalMark - ZERO && markAt < 0) markAt = at;
    else break;
  }
  if (at - first === (markAt < 0 ? 0 : 1)) return Number.NaN;
  const exponent = (at < end ? exponentOf(bytes, at, end) : 0) - (markAt < 0 ? 0 : at - markAt - 1);
  const power = POWERS_OF_TEN[Math.abs(exponent)] ?? Number.NaN;
  const size = exponent < 0 ? digits / power : digits * power;
  return negative ? -size : size;
}

function exponentOf(bytes: Buffer, from: number, end: number): number {
  const sign = bytes[from + 1];
  const first = sign === MINUS || sign === PLUS ? from + 2 : from + 1;
  if ((bytes[from] !== LOWER_E && bytes[from] !== UPPER_E) || first >= end) return Number.NaN;
  let exponent = 0;
  for (let at = first; at < end; at++) {
    const digit = (bytes[at] as number) - ZERO;
    exponent = digit >= 0 && digit <= 9 ? exponent * 10 + digit : Number.NaN;
  }
  return sign === MINUS ? -exponent : exponent;
}
