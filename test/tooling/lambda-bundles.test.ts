import { build } from "esbuild";
import { expect, it } from "vitest";
import { LAMBDA_OPTIONS } from "../../lib/tooling/build/bundle.js";

/** The folders of lib/ and the packages that go into a function's bundle. */
async function partsOf(handler) {
  const options = { ...LAMBDA_OPTIONS, minify: false, write: false, metafile: true };
  const { metafile } = await build({ ...options, entryPoints: [`handlers/${handler}.ts`] });
  return new Set(Object.keys(metafile.inputs).map((path) => path.split("/", 2).join("/")));
}

const NEVER_DEPLOYED = [
  ...["cli", "local", "fit", "simulate", "market", "tooling"].map((folder) => `lib/${folder}`),
  ...["dynalite", "fauxqs", "ml-matrix", "commander"].map((name) => `node_modules/${name}`),
];

it.each([
  ["api", []],
  ["schedule", ["lib/api"]],
  ["visit", ["lib/api", "node_modules/papaparse"]],
])("%s carries no simulator, fitting or local runner", async (handler, unneeded) => {
  const parts = await partsOf(handler);
  expect(parts).toContain("lib/service");
  expect([...NEVER_DEPLOYED, ...unneeded].filter((part) => parts.has(part))).toEqual([]);
});
