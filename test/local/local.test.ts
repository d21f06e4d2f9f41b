import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { Admission } from "../../lib/local/admission.js";
import { ParameterStore } from "../../lib/local/emulators/parameter-store.js";
import { startEmulators } from "../../lib/local/emulators/start.js";
import { readableLine } from "../../lib/local/readable-log.js";
import { scratchDir, scratchFile } from "../support/files.js";
import { VirtualClock } from "../support/virtual-clock.js";

describe("the Parameter Store emulator", () => {
  const open = (file = join(scratchDir(), "parameters.json")) => {
    const store = new ParameterStore(file, new VirtualClock());
    return (operation, input) => store.answer(operation, JSON.stringify({ Name: "/a", ...input })).json;
  };

  it("keeps 100 versions on disk, in pages of 50", () => {
    const file = join(scratchDir(), "parameters.json");
    const before = open(file);
    for (let i = 1; i <= 101; i++) before("PutParameter", { Value: `v${i}`, Overwrite: true });
    const call = open(file);
    const first = call("GetParameterHistory");
    const second = call("GetParameterHistory", { NextToken: first.NextToken });
    expect([first.Parameters[0].Version, second.Parameters.length, second.NextToken]).toEqual([2, 50, undefined]);
    expect(call("GetParameter", { Name: "/a:7" }).Parameter.Value).toBe("v7");
    expect(call("GetParameter", { Name: "/a:1" }).__type).toBe("ParameterVersionNotFound");
    call("DeleteParameter");
    expect(call("GetParameter").__type).toBe("ParameterNotFound");
  });

  it.each([
    ["ParameterAlreadyExists", { Value: "x", Overwrite: false }],
    ["ValidationException", { Value: "x".repeat(4097) }],
    ["ValidationException", { Value: "x".repeat(8193), Tier: "Intelligent-Tiering" }],
    ["ValidationException", { Value: "{{x}}" }],
    [undefined, { Value: "x".repeat(8192), Tier: "Intelligent-Tiering" }],
  ])("answers %s as AWS does (%#)", (type, input) => {
    const call = open();
    call("PutParameter", { Value: "first" });
    expect(call("PutParameter", { Overwrite: true, ...input }).__type).toBe(type);
  });

  it("leaves a damaged file alone", () => {
    const file = scratchFile("{");
    expect(() => open(file)).toThrow("damaged");
    expect(readFileSync(file, "utf8")).toBe("{");
  });
});

it("a saturated runner holds visits back, and drops them once one has waited too long", async () => {
  const clock = new VirtualClock();
  const freeAt = clock.now() + 4000;
  const admission = new Admission(clock, () => clock.now() < freeAt);
  const entries = [admission.enter(), ...[2000, 3500].map((ms) => clock.sleep(ms).then(() => admission.enter()))];
  expect(await clock.until(Promise.all(entries))).toEqual([false, false, true]);
  expect(clock.now()).toBeGreaterThanOrEqual(freeAt);
});

it("a marketplace's text cannot steer the terminal", () => {
  const time = "2030-01-01T00:00:00.000Z";
  const record = {
    run: "r",
    index: 1,
    scheduled_at: time,
    started_at: time,
    settings_version: 1,
    behavior: "cheap",
    outcome: "bought",
  };
  const line = {
    level: "info",
    time,
    msg: "visit",
    ...record,
    amount: 1,
    product_id: 1,
    quality: 1,
    price: 2,
    merchant_id: "a\u001b[2J\nb",
  };
  expect(readableLine(JSON.stringify(line))).toMatch(/^\P{Cc}*bought.*at 2\.00 from a \[2J b\P{Cc}*\n$/u);
});

it("stops emulators whose thread has ended already", async () => {
  const script = join(scratchDir(), "worker.cjs");
  writeFileSync(
    script,
    'const { parentPort } = require("node:worker_threads"); parentPort.postMessage("url"); parentPort.once("message", () => process.exit());',
  );
  const emulators = await startEmulators(pathToFileURL(script), scratchDir());
  await emulators.stop();
  await expect(emulators.stop()).resolves.toBe(0);
});
