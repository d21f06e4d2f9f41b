import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

const root = mkdtempSync(join(tmpdir(), "pricewars-"));
afterAll(() => rmSync(root, { recursive: true, force: true, maxRetries: 5 }));

export const scratchDir = () => mkdtempSync(join(root, "dir-"));

export function scratchFile(contents, name = "file") {
  const path = join(scratchDir(), name);
  writeFileSync(path, contents);
  return path;
}
