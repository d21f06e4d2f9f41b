const CENTS = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
/** Less than this is taken for a rounding error. */
const SMALLEST = 1e-7;

/** An amount below a cent keeps its digits, so that it does not read as 0. */
const digitsOf = (value: number): Intl.NumberFormatOptions =>
  Math.abs(value) >= SMALLEST && Math.abs(value) < 0.01 ? { maximumSignificantDigits: 3 } : CENTS;

export const money = (value: number): string => value.toLocaleString("en", digitsOf(value));

/** For a difference. */
export const signedMoney = (value: number): string =>
  value.toLocaleString("en", { ...digitsOf(value), signDisplay: "exceptZero" });
