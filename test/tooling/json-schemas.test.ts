import { readdirSync, readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, it } from "vitest";
import { createSimulation } from "../../lib/index.js";
import { jsonSchemas } from "../../lib/tooling/build/json-schemas.js";
import { scenarioOf, seller } from "../support/scenarios.js";

const [settings, scenario] = Object.values(jsonSchemas()).map((text) =>
  new Ajv({ strict: false }).compile(JSON.parse(text)),
);
const lamp = scenarioOf([seller("a", "fixed", 20)], { settings: { duration_minutes: 10 } });

it.each(readdirSync("examples", { recursive: true }).filter((name) => name.endsWith(".json")))(
  "accepts the example %s",
  (name) => {
    const document = JSON.parse(readFileSync(`examples/${name}`, "utf8"));
    const validate = document.merchants ? scenario : settings;
    validate(document);
    expect(validate.errors).toBe(null);
  },
);

it.each([
  [settings, { consumer_per_minute: -1 }],
  [settings, { consumer_per_minut: 1 }],
  [settings, { behaviors: [{ name: "cheap", patience: 21 }] }],
  [scenario, { ...lamp, products: undefined }],
  [scenario, { ...lamp, settings: { behaviors: [{ name: "cheap", patience: 21 }] } }],
  [scenario, { ...lamp, settings: { consumer_per_minute: -1 } }],
  [scenario, { ...lamp, merchants: [seller("a", "undercat", 20)] }],
  [scenario, { ...lamp, merchants: [{ name: "a", strategy: "fixed", offers: [{ product_id: 1 }] }] }],
])("refuses a mistake: %#", (validate, document) => expect(validate(document)).toBe(false));

it("a file may name its schema", () => {
  const named = { $schema: "scenario.schema.json", ...lamp };
  const simulation = createSimulation(named);
  simulation.reset(1);
  expect([scenario(named), simulation.results().warnings]).toEqual([true, []]);
});
