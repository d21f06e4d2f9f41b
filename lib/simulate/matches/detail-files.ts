import { appendFileSync, existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { type Details, detailsSchema } from "../../market/experiments/details.js";
import { namingPathOnError } from "../write-file.js";
import { wholeLines } from "./whole-lines.js";

// Beside each `matches….csv` stands a `details….jsonl`, with a line for each match. An earlier release passes them over.

const FILE_NAME = /^details(-\d+-of-\d+)?\.jsonl$/;
const lineSchema = detailsSchema.extend({ match: z.int() });

/** Those of all shards, by match. A line that a crash has cut short is passed over. */
export async function readDetails(folder: string): Promise<Map<number, Details>> {
  const found = new Map<number, Details>();
  for (const name of readdirSync(folder)
    .filter((name) => FILE_NAME.test(name))
    .sort()) {
    for await (const [line] of wholeLines(join(folder, name))) {
      try {
        const { match, ...details } = lineSchema.parse(JSON.parse(line));
        found.set(match, details);
      } catch {
        // Its match has no rows either, since those are written later.
      }
    }
  }
  return found;
}

export class DetailFile {
  /** Whether the file may end in a broken line. */
  private isResumed: boolean;

  constructor(private readonly path: string) {
    this.isResumed = existsSync(path) && statSync(path).size > 0;
  }

  add(match: number, details: Details): void {
    const line = `${this.isResumed ? "\n" : ""}${JSON.stringify({ match, ...details })}\n`;
    namingPathOnError(this.path, () => appendFileSync(this.path, line));
    this.isResumed = false;
  }
}
