import type { Readable } from "node:stream";
import { printable } from "../base/text/redact.js";

const MAX_LINE_BYTES = 1024 * 1024;

/** Hands over each line of a stream, without ever holding more than the limit. */
export function readLines(stream: Readable, onLine: (line: string) => void, onTooLong: (start: string) => void): void {
  let rest = "";
  let skipping = false;
  stream.setEncoding("utf8").on("data", (chunk: string) => {
    const pieces = chunk.split("\n");
    for (const [i, piece] of pieces.entries()) {
      if (!skipping) rest += piece;
      if (rest.length > MAX_LINE_BYTES) {
        onTooLong(rest);
        [rest, skipping] = ["", true];
      }
      if (i === pieces.length - 1) return;
      const [line, skipped] = [rest, skipping];
      [rest, skipping] = ["", false];
      if (!skipped) onLine(line);
    }
  });
  stream.on("end", () => rest && onLine(rest));
}

export const quotedLine = (line: string): string => `The line was: ${printable(line.trim(), 300) || "(empty)"}`;
