import { describe, expect, it } from "vitest";
import { behaviors } from "../../../lib/demand/choice/behaviors.js";
import { behaviorCatalogue, describeMix } from "../../../lib/demand/settings/catalogue.js";
import { parseSettings } from "../../../lib/demand/settings/parse.js";
import { settingsSchema } from "../../../lib/demand/settings/schema.js";
import { fromStoredForm, toStoredForm } from "../../../lib/demand/settings/stored-form.js";
import { settingsWarnings, unknownKeyWarnings } from "../../../lib/demand/settings/warnings.js";
import { fixture, onlyBehavior } from "../../support/factories.js";

function errorsOf(input) {
  try {
    parseSettings(input);
    return [];
  } catch (error) {
    return error.errors;
  }
}
const warningsFor = (input) => unknownKeyWarnings(input, parseSettings(input));

describe("parsing", () => {
  it("accepts an older client's document whole", () => {
    const sample = fixture("settings-sample.json");
    const { behaviors, ...rest } = sample;
    expect(parseSettings(sample)).toMatchObject(rest);
    expect(parseSettings(sample).behaviors.map(({ name }) => name)).toEqual(behaviors.map(({ name }) => name));
    expect(warningsFor(sample)).toEqual([]);
  });

  it("reads null as the default and numeric text as a number", () => {
    const input = {
      max_buying_price: null,
      consumer_per_minute: " 12.5 ",
      product_popularity: { 1: "3", 2: null },
      behaviors: [
        { name: "n_cheap", amount: "2", settings: { n: null } },
        { name: "cheap", amount: null },
      ],
    };
    expect(parseSettings(input)).toMatchObject({
      max_buying_price: 80,
      consumer_per_minute: 12.5,
      behaviors: [{ amount: 2, settings: { n: 4 } }, { amount: 0 }],
    });
    expect(parseSettings(input).product_popularity).toEqual({ 1: 3 });
    expect(settingsSchema.parse(input)).toEqual(parseSettings(input));
  });

  it.each([
    [{ behaviors: [{ name: "cheep", amount: 1 }] }, "behaviors.0.name", 'did you mean "cheap"'],
    [{ behaviors: [{ name: "cheap", amount: -1 }] }, "behaviors.0.amount", "0 or more"],
    [{ behaviors: [{ name: "cheap", amount: 0 }] }, "behaviors", "above 0"],
    [{ behaviors: [] }, "behaviors", "above 0"],
    [{ behaviors: [{ name: "n_cheap", settings: { n: 1.5 } }] }, "behaviors.0.settings.n", "whole"],
    [
      { behaviors: [{ name: "scoring_based", settings: { willingness: [9, 1] } }] },
      "behaviors.0.settings.willingness",
      "low",
    ],
    [{ min_buying_amount: 3 }, "min_buying_amount", "at most max_buying_amount"],
    [{ min_wait: 3 }, "min_wait", "at most max_wait"],
    [{ marketplace_url: "ftp://host" }, "marketplace_url", "http"],
    [{ producer_url: "producer:3050" }, "producer_url", "http"],
    [{ consumer_per_minute: "" }, "consumer_per_minute", "0 to 60000"],
    [{ consumer_per_minute: "0x10" }, "consumer_per_minute", "0 to 60000"],
    [{ consumer_per_minute: 30_001, amount_of_consumers: 2 }, "consumer_per_minute", "60000"],
    [{ rate_profile: { points: [{ minute: 0, factor: 601 }] } }, "consumer_per_minute", "rate_profile"],
    [
      {
        rate_profile: {
          points: [
            { minute: 2, factor: 1 },
            { minute: 1, factor: 1 },
          ],
        },
      },
      "rate_profile.points",
      "rising",
    ],
    [{ duration_minutes: 0 }, "duration_minutes", "above 0"],
    [[], "", "object"],
  ])("refuses %j", (input, path, allowed) => {
    expect(errorsOf(input)).toEqual([{ path, message: expect.stringContaining(allowed) }]);
    expect(settingsSchema.safeParse(input).success).toBe(false);
  });

  it("names every mistake at once", () => {
    const paths = errorsOf({ debug: 3, min_wait: 9, probability_of_buy: 101 }).map(({ path }) => path);
    expect(paths.toSorted()).toEqual(["debug", "min_wait", "probability_of_buy"]);
  });

  it("is unharmed by __proto__ and its like", () => {
    const input = JSON.parse(
      '{"__proto__": {"debug": true}, "product_popularity": {"__proto__": 1, "constructor": 2}}',
    );
    expect(parseSettings(input).debug).toBe(false);
    expect(Object.getPrototypeOf(parseSettings(input).product_popularity)).toBe(Object.prototype);
    expect({}.debug).toBeUndefined();
  });
});

describe("warnings", () => {
  it("names unknown keys at any depth, with the nearest known one", () => {
    const input = { consumers_per_minute: 5, warnings: ["x"], behaviors: [{ name: "n_cheap", settings: { m: 2 } }] };
    expect(warningsFor(input)).toEqual([
      'unknown key "consumers_per_minute" is ignored; did you mean "consumer_per_minute"?',
      'unknown key "behaviors.0.settings.m" is ignored; did you mean "n"?',
    ]);
  });

  it("flags unknown features and a liking for high prices, but only in behaviors that are used", () => {
    expect(settingsWarnings(onlyBehavior("multinomial_logit", { coefficients: { price: 1, qualty: 1 } }))).toEqual([
      expect.stringContaining('did you mean "quality"'),
      expect.stringContaining("price is positive"),
    ]);
    expect(settingsWarnings(parseSettings({ behaviors: behaviorCatalogue() }))).toEqual([]);
  });
});

describe("stored form", () => {
  it("carries a format, leaves out descriptions and keeps the order of coefficients", () => {
    const settings = parseSettings(fixture("settings-sample.json"));
    const text = toStoredForm(settings);
    expect(JSON.parse(text).format).toBe(1);
    expect(text).not.toContain("description");
    expect(JSON.stringify(fromStoredForm(text).settings)).toBe(JSON.stringify(settings));
  });

  it("avoids the braces that Parameter Store refuses", () => {
    const settings = parseSettings({ product_popularity: { "{{{a}}": 1 } });
    expect(toStoredForm(settings)).not.toContain("{{");
    expect(fromStoredForm(toStoredForm(settings)).settings).toEqual(settings);
  });

  it("states the size limit, reads a bare document and refuses a later format", () => {
    const product_popularity = Object.fromEntries(Array.from({ length: 2000 }, (_, i) => [i, 1]));
    expect(() => toStoredForm(parseSettings({ product_popularity }))).toThrow("8192");
    expect(fromStoredForm('{"seed": 3}').settings.seed).toBe(3);
    expect(() => fromStoredForm('{"format": 2, "settings": {}}')).toThrow("newer release");
  });
});

it("lists the mix in order, then the rest of the catalogue at weight 0", () => {
  const listed = describeMix(
    parseSettings({ behaviors: [{ name: "expensive", amount: 2 }, { name: "cheap" }] }).behaviors,
  );
  expect(listed).toHaveLength(behaviors.length);
  expect(listed.slice(0, 2)).toMatchObject([
    { name: "expensive", amount: 2 },
    { name: "cheap", amount: 1 },
  ]);
  expect(listed.slice(2).filter(({ amount }) => amount !== 0)).toEqual([]);
  expect(JSON.stringify(listed)).not.toContain("undefined");
});
