import { expect, it } from "vitest";
import { hasFigure, localCommandsOf, requireLocalModule } from "./support/manual-checks.js";

// These only read text. Nothing here is run.

it.each([
  "npm run deploy",
  "cp a b && npm run deploy",
  "cp a b; npm run deploy",
  "cp a b\n  npm run deploy",
  "cp a b || npm run deploy",
  "cp a b & npm run deploy",
  "cp a b | sh",
  "cp a $(npm run deploy)",
  'cp a "`npm run deploy`"',
  "cp a ../b",
  "cp a 'b",
  "sed 's/a/b/e' a",
  "sed 's/a/b/' a > /etc/b",
  "curl example.com",
  "curl localhost:3000 example.com",
  "curl localhost:3000@example.com",
  "curl localhost:30001",
  "curl localhost:8080/offers",
  "curl -x example.com localhost:3000",
  `curl localhost:3000/setting -d '{"marketplace_url": "example.com"}'`,
  "npm start -- --host 0.0.0.0",
  "npm start -- --host=0.0.0.0",
  "npm start -- --marketplace-url http://marketplace:8080",
  "npm start -- --producer-url producer",
  "npm run -s cli -- start",
  "npm run -s cli -- export --url=example.com",
  "npm run -s cli -- fit a.csv --apply example.com",
  "python3 examples/../a.py",
  "python3 examples/merchant/merchant.py --marketplace http://example.com",
  "HTTP_PROXY=example.com curl localhost:3000",
])("%j is never run", (block) => expect(() => localCommandsOf(block)).toThrow(/not run|cannot check/));

it("a block is split into its commands, but not within quotes or at a continued line", () => {
  const post = `curl -s localhost:3000/preview -d '{\n"label": "a; b && $c"\n}'`;
  expect(
    localCommandsOf(`cp -r a b && sed 's/x/y/' a/c > b/c\n${post}\nnpm run -s cli -- fit a.csv \\\n--json\n`),
  ).toEqual(["cp -r a b", "sed 's/x/y/' a/c > b/c", post, "npm run -s cli -- fit a.csv --json"]);
});

it.each([
  'await fetch("example.com");',
  'console.log({ marketplace_url: "http://example.com" });',
  'import { get } from "node:http";',
  'await import("node:child_process");',
])("the module %j is never run", (code) => {
  const library = 'import { solve } from "pricewars-consumer";\n';
  expect(() => requireLocalModule(library)).not.toThrow();
  expect(() => requireLocalModule(library + code)).toThrow("not run");
});

it.each([
  ["B is worse: -1,402.70", "-1,402.7", true],
  ["B is worse: −402.70", "-403", true],
  ["B is worse: -402.70", "402.70", false],
  ["B is better: +402.70", "-402.70", false],
  ["B is better: +402.70", "402.70", true],
  ["in 2026-12", "12", true],
  ["it sells 14.3", "4.3", false],
])("%j has the figure %s: %s", (text, figure, expected) => expect(hasFigure(text, figure)).toBe(expected));
