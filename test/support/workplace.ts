import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cli } from "./cli.js";
import { scratchDir } from "./files.js";

/** A copy of a fixture's folder, in which commands run. */
export function workplace(fixture) {
  const cwd = scratchDir();
  if (fixture) cpSync(`test/fixtures/${fixture}`, cwd, { recursive: true });
  const run = (line) => cli(line.split(" "), { cwd });
  return {
    cwd,
    run,
    json: async (line) => JSON.parse((await run(`${line} --json`)).stdout),
    read: (name) => readFileSync(join(cwd, name), "utf8"),
    write(name, contents) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), typeof contents === "string" ? contents : JSON.stringify(contents));
    },
  };
}
