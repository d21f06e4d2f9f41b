import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, extname, isAbsolute, join, parse, relative, resolve } from "node:path";
import type { Scenario } from "../../market/scenario.js";

const MAX_SCRIPT_BYTES = 1024 * 1024;
const MODEL_EXTENSIONS = [".zip", ".pt", ".pth", ".npy", ".npz", ".onnx", ".pkl", ".safetensors"];

function sizeOf(path: string): number | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/** The modules and models beside a script that it names. */
function namedBy(script: string): string[] {
  const text = (sizeOf(script) ?? 0) <= MAX_SCRIPT_BYTES ? readFileSync(script, "utf8") : "";
  const words = new Set(text.split(/[^\w-]+/));
  return readdirSync(dirname(script))
    .filter((name) => words.has(parse(name).name) && [extname(script), ...MODEL_EXTENSIONS].includes(extname(name)))
    .map((name) => join(dirname(script), name));
}

/** A digest of each file that the scenario's bots are made of, by its path from `folder`. Interpreters do not count. */
export function botFiles({ merchants }: Scenario, folder: string): Record<string, string> {
  const words = merchants.flatMap(({ command }) =>
    (command ?? []).filter((word, i) => i > 0 || !isAbsolute(word) || word.startsWith(folder)),
  );
  const paths = new Set(words.flatMap((word) => [word, `${word}.py`]).map((word) => resolve(folder, word)));
  const digests: [string, string][] = [];
  for (const path of paths) {
    if (sizeOf(path) === undefined) continue;
    digests.push([
      relative(folder, path),
      createHash("sha256").update(readFileSync(path)).digest("base64url").slice(0, 16),
    ]);
    for (const named of namedBy(path)) paths.add(named);
  }
  return Object.fromEntries(digests);
}
