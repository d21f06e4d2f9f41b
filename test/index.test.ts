import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { offerSchema, purchaseProbabilities, settingsSchema } from "../lib/index.js";

const settings = settingsSchema.parse({ behaviors: [{ name: "multinomial_logit" }] });

it("the library fills in what the service does", () => {
  const u = Math.exp(5 - 0.15 * 20 - 0.4);
  expect(purchaseProbabilities([{ offer_id: 1, price: 20 }], settings).probabilities).toEqual([
    expect.closeTo(u / (1 + u), 12),
  ]);
  expect(offerSchema.parse({ offer_id: 1, price: -2 })).toMatchObject({ prime: false, shipping_time: { standard: 0 } });
});

it("the library names the field of an offer that it cannot use", () => {
  const offers = [
    { offer_id: 1, price: 1, amount: Infinity },
    { offer_id: 2, price: Number.NaN },
  ];
  expect(() => purchaseProbabilities(offers, settings)).toThrow(/^offers\.1\.price: must be a number/);
});

it("every export has a doc comment where it is declared", () => {
  const exported = [
    ...readFileSync("lib/index.ts", "utf8").matchAll(/export (?:type )?\{(.*?)\} from "\.(.*?)\.js"/gs),
  ].flatMap(([, names, path]) =>
    names.split(",").map((name) => [name.replace("type ", "").trim(), readFileSync(`lib${path}.ts`, "utf8")]),
  );
  expect(exported.length).toBeGreaterThan(25);
  const bare = exported.filter(([name, source]) => !new RegExp(`\\*/\\nexport \\S+ ${name}\\b`).test(source));
  expect(bare.map(([name]) => name)).toEqual([]);
});
