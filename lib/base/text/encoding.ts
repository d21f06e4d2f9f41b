export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

/** Recognises UTF-16 by its byte-order mark, or by the zero bytes that it puts beside ASCII. */
export function detectUtf16(head: Uint8Array): Encoding | undefined {
  const [first, second] = head;
  if (first === undefined || second === undefined) return undefined;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return undefined;
}
