/** Hides the password of every URL in `text`. */
export function redactUrls(text: string): string {
  return text.includes("@") ? text.replace(/(:\/\/[^\s/:@]*):[^\s/]*@/g, "$1:***@") : text;
}

/** Foreign text for a terminal or a message: control characters cannot move the cursor or forge a line. */
export function printable(text: string, limit = Number.POSITIVE_INFINITY): string {
  const shown = text.length > limit ? `${text.slice(0, limit)}…` : text;
  return shown.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, " ");
}
