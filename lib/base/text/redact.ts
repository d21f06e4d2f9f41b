/** Hides the password of every URL in `text`. */
export function redactUrls(text: string): string {
  return text.includes("@") ? text.replace(/(:\/\/[^\s/:@]*):[^\s/]*@/g, "$1:***@") : text;
}

export const shortened = (text: string, limit: number): string =>
  text.length > limit ? `${text.slice(0, limit)}…` : text;

/** Foreign text for a terminal or a message: control characters cannot move the cursor or forge a line. */
export function printable(text: string, limit = Number.POSITIVE_INFINITY): string {
  return shortened(text, limit).replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, " ");
}

/** A name from a user's file, as a message shows it. */
export const quotedName = (name: string | number): string => `"${printable(String(name), 100)}"`;
