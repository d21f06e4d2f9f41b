import { expect, it } from "vitest";
import { decodeJson } from "../../lib/base/json.js";
import { suggest } from "../../lib/base/text/nearest.js";
import { printable, redactUrls } from "../../lib/base/text/redact.js";

const text = '{"name": "Müller"}';

it.each([
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${text}`)],
  ["UTF-16LE with a mark", Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["UTF-16LE", Buffer.from(text, "utf16le")],
  ["UTF-16BE", Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
])("reads JSON in %s", (_, bytes) => expect(decodeJson(bytes)).toEqual({ name: "Müller" }));

it("limits nesting, and does not count brackets in strings", () => {
  const nested = (depth) => Buffer.from(`${"[".repeat(depth)}"\\"[[["${"]".repeat(depth)}`);
  expect(decodeJson(nested(32))).toBeInstanceOf(Array);
  expect(() => decodeJson(nested(33))).toThrow("32 deep");
});

it("places a syntax error without quoting the text", () => {
  expect(() => decodeJson(Buffer.from('{\n"a": 1,\n}'))).toThrow("line 3, column 1");
  expect(() => decodeJson(Buffer.from('["//u:pw@h",x]'))).toThrow(/^not valid JSON: Unexpected token 'x'$/);
});

it("hides URL passwords and control characters", () => {
  expect(redactUrls("at https://me:p@ss@host/a@b and http://h:80/")).toBe(
    "at https://me:***@host/a@b and http://h:80/",
  );
  expect(printable("a\u001b[2J\nb")).toBe("a [2J b");
});

it.each([
  ["strat", "start"],
  ["EXPROT", "export"],
  ["fitting", "fit"],
  ["sim", "simulate"],
  ["stop", undefined],
  ["run", undefined],
])("for %s suggests %s", (word, near) => {
  expect(suggest(word, ["start", "export", "fit", "simulate"])).toBe(near ? `; did you mean "${near}"?` : "");
});
