import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, it } from "vitest";

/** For each folder, its parts from the top down. A part imports only from later ones; those in one string are peers. */
const LAYERS = {
  lib: [
    "index.ts",
    "cli tooling",
    "local",
    "dashboard",
    "api",
    "aws",
    "service",
    "marketplace",
    "fit simulate",
    "state",
    "market",
    "demand",
    "base",
  ],
  "lib/local": ["*.ts", "demo", "emulators", "http"],
  "lib/service": ["tick", "preview stats visit", "run", "*.ts"],
  "lib/fit": ["*.ts", "counts", "logit logs", "choices replay", "wide model", "data", "table"],
  "lib/simulate": ["matches", "findings", "*.ts"],
  "lib/market": ["audit", "experiments solve learning", "simulation", "warnings", "scenario", "strategies", "trading"],
  "lib/demand": ["shoppers arrivals", "settings", "choice"],
  "lib/base": ["*.ts", "text"],
};

function isAllowed(from, to) {
  return (
    to.startsWith("lib/") &&
    Object.entries(LAYERS).every(([folder, order]) => {
      if (![from, to].every((path) => path.startsWith(`${folder}/`))) return true;
      const [a, b] = [from, to].map((path) => path.slice(folder.length + 1).split("/")[0]);
      const [above, below] = [a, b].map((part) =>
        order.findIndex((peers) => peers.split(" ").includes(part) || (peers === "*.ts" && part.includes("."))),
      );
      return a === b || (above >= 0 && above < below) || (above === below && order[above] === "*.ts");
    })
  );
}

it("no file imports from a higher layer", () => {
  const imports = readdirSync("lib", { recursive: true })
    .filter((path) => /\.[jt]s$/.test(path))
    .map((path) => `lib/${path}`)
    .flatMap((file) =>
      [...readFileSync(file, "utf8").matchAll(/(?:from |import ?\(?)"(\.[^"]+)"/g)].map(([, path]) => [
        file,
        posix.join(file, "..", path),
      ]),
    );
  expect(imports.length).toBeGreaterThan(1000);
  expect(imports.filter(([from, to]) => !isAllowed(from, to))).toEqual([]);
});

it.each([
  ["lib/market/simulation/scene.ts", "lib/state/run.js"],
  ["lib/market/trading/market.ts", "lib/market/simulation/scene.js"],
  ["lib/fit/fit.ts", "lib/simulate/bot.js"],
  ["lib/service/context.ts", "lib/service/run/planner.js"],
  ["lib/unlisted/a.ts", "lib/base/json.js"],
  ["lib/cli/main.ts", "handlers/api.js"],
])("%s may not import %s", (from, to) => expect(isAllowed(from, to)).toBe(false));
