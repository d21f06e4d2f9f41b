const CENTS = { minimumFractionDigits: 2, maximumFractionDigits: 2 };

export const money = (value: number): string => value.toLocaleString("en", CENTS);

/** For a difference. */
export const signedMoney = (value: number): string =>
  value.toLocaleString("en", { ...CENTS, signDisplay: "exceptZero" });
