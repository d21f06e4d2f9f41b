import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";

export const scratchDir = () => mkdtempSync(join(inject("scratchRoot"), "dir-"));

export function scratchFile(contents, name = "file") {
  const path = join(scratchDir(), name);
  writeFileSync(path, contents);
  return path;
}
