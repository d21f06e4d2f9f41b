import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import * as z from "zod";
import type { BotFiles, InputFile } from "./bot-files.js";

// Whether the bots' files are still the same: while playing by their sizes and times, and between runs by their contents.

/** This much is read at most. The remaining files go by their size and time. */
const DIGESTED_BYTES = 256 * 2 ** 20;
/** Opening a file takes about as long as reading this much. */
const FILE_COST_BYTES = 32 * 1024;
/** How what our commands print begins, which users keep with `>` or `tee`. */
const OWN_PRINTOUT =
  /^(\{\s*"episodes": \d+,\s*"(merchants|entrants|visits)":|A and B each played |\d+ entrants played |The audit of |\{\s*"merchant": ".*",\s*"episodes": \d+,\s*"profit":|<!doctype html>\s<html data-pricewars|Warning: |Playing: |\d+ matches were found)/;

export const fingerprintSchema = z.record(
  z.string(),
  z.object({ size: z.number(), modified_ms: z.number(), digest: z.string().optional() }),
);
export type Fingerprint = z.infer<typeof fingerprintSchema>;

function contentsOf(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

const digestOf = (contents: Buffer): string => createHash("sha256").update(contents).digest("base64url").slice(0, 16);
const isPrintout = (contents: Buffer | undefined): boolean =>
  OWN_PRINTOUT.test(contents?.toString("utf8", 0, 500) ?? "");

export function digestOfFile(path: string): string | undefined {
  const contents = contentsOf(path);
  return contents && digestOf(contents);
}

/** Small files are read first, since code and settings are small. */
export function fingerprintOf(files: ReadonlyMap<string, InputFile>): Fingerprint {
  let budget = DIGESTED_BYTES;
  const entries = [...files]
    .sort(([, a], [, b]) => a.size - b.size)
    .flatMap(([name, { path, size, modifiedMs }]) => {
      budget -= size + FILE_COST_BYTES;
      const contents = budget >= 0 ? contentsOf(path) : undefined;
      return isPrintout(contents)
        ? []
        : [[name, { size, modified_ms: modifiedMs, digest: contents && digestOf(contents) }]];
    });
  return Object.fromEntries(entries);
}

const entryOf = (fingerprint: Fingerprint, name: string): Fingerprint[string] | undefined =>
  Object.hasOwn(fingerprint, name) ? fingerprint[name] : undefined;

/** The files that are new, gone or changed since `stored`. One that is no longer watched does not count. */
export function changedSince(stored: Fingerprint, now: Fingerprint, bots: BotFiles): string[] {
  return [...new Set([...Object.keys(stored), ...Object.keys(now)])].filter((name) => {
    const before = entryOf(stored, name);
    const after = entryOf(now, name);
    if (!after) return bots.covers(name) && !existsSync(resolve(bots.folder, name));
    // `tee` has made its file before anything is printed.
    if (!before) return after.size > 0;
    if (before.size !== after.size) return true;
    return before.digest && after.digest ? before.digest !== after.digest : before.modified_ms !== after.modified_ms;
  });
}

/** The files that two folders have under one name, but with other contents. */
export const differingFiles = (a: Fingerprint, b: Fingerprint): string[] =>
  Object.entries(a).flatMap(([name, { size, digest }]) => {
    const other = entryOf(b, name);
    return other && (other.size !== size || (digest && other.digest && digest !== other.digest)) ? name : [];
  });

/** The files that were written between two listings. That also shows an edit that has been undone since. */
export const writtenBetween = (
  before: ReadonlyMap<string, InputFile>,
  after: ReadonlyMap<string, InputFile>,
): string[] =>
  [...new Set([...before.keys(), ...after.keys()])].filter((name) => {
    const old = before.get(name);
    const now = after.get(name);
    if (old?.size === now?.size && old?.modifiedMs === now?.modifiedMs) return false;
    return !(now && now.size < 2 ** 20 && isPrintout(contentsOf(now.path)));
  });
