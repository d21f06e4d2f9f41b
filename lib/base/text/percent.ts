const TENTHS = { style: "percent", maximumFractionDigits: 1 } as const;

export const percent = (share: number): string => share.toLocaleString("en", TENTHS);

/** For a change. */
export const signedPercent = (share: number): string =>
  share.toLocaleString("en", { ...TENTHS, signDisplay: "exceptZero" });
