/**
 * What a spreadsheet would run. Such text is written behind an apostrophe. So is text that only looks escaped, which
 * makes the escape reversible.
 */
export const FORMULA_START = /^'*[=+\-@\t\r]/;

export const unescapeFormula = (text: string): string =>
  text.startsWith("'") && FORMULA_START.test(text) ? text.slice(1) : text;
