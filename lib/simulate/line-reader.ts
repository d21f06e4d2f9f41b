import type { Readable } from "node:stream";
import { printable } from "../base/text/redact.js";
import { AnswerError } from "../market/simulation/protocol.js";

const MAX_LINE_BYTES = 1024 * 1024;

/** Hands over each line of a stream that is not blank, without ever holding more than the limit. */
export function readLines(stream: Readable, onLine: (line: string) => void, onTooLong: (start: string) => void): void {
  let rest = "";
  let skipping = false;
  stream.setEncoding("utf8").on("data", (chunk: string) => {
    const pieces = chunk.split("\n");
    for (const [i, piece] of pieces.entries()) {
      if (!skipping) rest += piece;
      if (rest.length > MAX_LINE_BYTES) {
        onTooLong(rest);
        rest = "";
        skipping = true;
      }
      if (i === pieces.length - 1) return;
      const line = rest;
      const skipped = skipping;
      rest = "";
      skipping = false;
      if (!skipped && line.trim()) onLine(line);
    }
  });
  stream.on("end", () => rest.trim() && onLine(rest));
}

export function parseLine(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    const hint = /\b(NaN|Infinity)\b/.test(line) ? "a price must be a finite number" : "use standard error for notes";
    throw new AnswerError(`printed something other than JSON; ${hint}`);
  }
}

export const quotedLine = (line: string): string => `The line was: ${printable(line.trim(), 300)}`;
