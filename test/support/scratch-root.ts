import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Vitest's global set-up: one folder for the files of all tests. */
export default function setup(project) {
  const root = mkdtempSync(join(tmpdir(), "pricewars-"));
  project.provide("scratchRoot", root);
  return () => rmSync(root, { recursive: true, force: true, maxRetries: 5 });
}
