import { InvalidInputError } from "./errors.js";
import { detectUtf16 } from "./text/encoding.js";

export const MAX_JSON_BYTES = 1024 * 1024;
const MAX_DEPTH = 32;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Reads JSON as people save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeJson(bytes: Uint8Array): unknown {
  const encoding = detectUtf16(bytes) ?? "utf-8";
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InvalidInputError(`not valid ${encoding.toUpperCase()} text; save it as UTF-8`);
  }
  return parseJson(text);
}

export function parseJson(text: string): unknown {
  rejectDeepNesting(text);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InvalidInputError(`not valid JSON: ${describeSyntaxError(text, (error as Error).message)}`);
  }
}

/** The engine's message can quote the text, and with it a password, so only its cause and place are kept. */
function describeSyntaxError(text: string, message: string): string {
  const placed = /^(.*?)(?: in JSON)? at position (\d+)/.exec(message);
  if (!placed) return /^Unexpected (?:token '.'|end)/su.exec(message)?.[0] ?? "unexpected text";
  const lines = text.slice(0, Number(placed[2])).split(/\r\n?|\n/);
  return `${placed[1]} at line ${lines.length}, column ${(lines.at(-1) ?? "").length + 1}`;
}

function rejectDeepNesting(text: string): void {
  let depth = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const char = text[i];
    if (char === '"') inString = !inString;
    else if (inString) i += char === "\\" ? 1 : 0;
    else if (char === "]" || char === "}") depth--;
    else if (char === "[" || char === "{") {
      depth++;
      if (depth > MAX_DEPTH) throw new InvalidInputError(`JSON may be nested at most ${MAX_DEPTH} deep`);
    }
  }
}

/** Keys in another order count as a difference. */
export const isSameJson = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

export const byteLength = (text: string): number => new TextEncoder().encode(text).length;
