const SIGN = String.raw`[A-Z]{0,2}\p{Sc}|[A-Za-z]{3}|kr\.?|zł|Kč|Ft|Fr\.?`;
const BEFORE = new RegExp(String.raw`^([+-]?)(${SIGN})\s*([+-]?[\d.,].*)$`, "u");
const AFTER = new RegExp(String.raw`^(.*[\d.,])\s*(${SIGN})$`, "u");

let codes: ReadonlySet<string> | undefined;

function isCurrency(sign: string): boolean {
  codes ??= new Set(Intl.supportedValuesOf("currency"));
  return !/^[a-z]{3}$/i.test(sign) || codes.has(sign.toUpperCase());
}

/** Takes `22,50 €`, `-$5` or `EUR 3` apart. */
export function splitCurrency(text: string): { amount: string; currency: string } | undefined {
  const before = BEFORE.exec(text);
  const [amount, currency] = before ? [`${before[1]}${before[3]}`, before[2]] : (AFTER.exec(text)?.slice(1) ?? []);
  return amount && currency && isCurrency(currency) ? { amount, currency } : undefined;
}
