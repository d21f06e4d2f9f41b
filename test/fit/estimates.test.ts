import { existsSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { fitFile } from "../../lib/fit/fit.js";
import { maximize } from "../../lib/fit/model/logit.js";
import { fitAsJson, fitAsText, pValue } from "../../lib/fit/report.js";
import { purchaseProbabilities } from "../../lib/index.js";
import { CHOICE_COLUMNS, choiceRows, csv, expectSameFit } from "../support/choice-data.js";
import { scratchFile } from "../support/files.js";

const fit = (rows, request) => fitFile(scratchFile(csv(rows)), request);
const repeated = (count, row) => Array.from({ length: count }, () => row);
// 30 of 40 buy without prime, and 10 of 50 with it: the logit has a closed form.
const TABLE = [
  ["prime", "sold"],
  ...repeated(30, [0, 1]),
  ...repeated(10, [0, 0]),
  ...repeated(10, [1, 2]),
  ...repeated(40, [1, 0]),
];

describe("a binary logit", () => {
  it("matches the closed form", async () => {
    const result = await fit(TABLE, { outcome: "sold" });
    const logLikelihood = 30 * Math.log(0.75) + 10 * Math.log(0.25) + 10 * Math.log(0.2) + 40 * Math.log(0.8);
    const coefficients = { intercept: expect.closeTo(Math.log(3), 10), prime: expect.closeTo(-Math.log(12), 10) };
    expect(fitAsJson(result)).toMatchObject({
      coefficients,
      standard_errors: {
        intercept: expect.closeTo(Math.sqrt(1 / 30 + 1 / 10), 6),
        prime: expect.closeTo(Math.sqrt(1 / 30 + 2 / 10 + 1 / 40), 6),
      },
      log_likelihood: expect.closeTo(logLikelihood, 8),
      observations: 90,
      dropped: 0,
      behavior: { name: "logit_coefficients", amount: 100, settings: { coefficients } },
      warnings: ['10 outcome(s) in column "sold" are above 1, and each counts as one sale; --units reads counts'],
    });
    const rSquared = 1 - logLikelihood / (40 * Math.log(4 / 9) + 50 * Math.log(5 / 9));
    expect(fitAsText(result)).toMatch(new RegExp(`columns: prime.*R² +${rSquared.toFixed(4)}`, "s"));
    expect([pValue(1.959964), pValue(-2.575829)]).toEqual([expect.closeTo(0.05, 6), expect.closeTo(0.01, 6)]);
  });

  it.each([
    [1e-15, 0],
    [1e11, 0],
    [1, 1.7e10],
  ])("copes with a column scaled by %d and shifted by %d", async (scale, shift) => {
    const rows = TABLE.slice(1).map(([x, sold]) => [x * scale + shift, sold]);
    const { terms, behavior } = await fit([["x", "sold"], ...rows], { outcome: "sold", features: ["x"] });
    expect(terms[1].coefficient * scale).toBeCloseTo(-Math.log(12), 8);
    const offers = [0, 1].map((x) => ({ offer_id: x, price: 1, x: x * scale + shift }));
    const { probabilities } = purchaseProbabilities(offers, parseSettings({ behaviors: [behavior] }));
    expect(probabilities[0]).toBeCloseTo(0.75 / (0.75 + 0.2), 5);
  });

  it("is the same from a head start on a sample as from weights", async () => {
    const many = [TABLE[0], ...Array.from({ length: 700 }, () => TABLE.slice(1)).flat(), [1e9, 0]];
    const weighted = [[...TABLE[0], "n"], ...TABLE.slice(1).map((row) => [...row, 700]), [1e9, 0, 1]];
    for (const end of [-1, undefined]) {
      expectSameFit(
        await fit(many.slice(0, end), { outcome: "sold" }),
        await fit(weighted.slice(0, end), { outcome: "sold", weight: "n" }),
      );
    }
  });

  it("does not mistake one wild value for separation", async () => {
    const { terms } = await fit([...TABLE, [1e9, 0]], { outcome: "sold" });
    expect(terms[1].coefficient).toBeCloseTo(-Math.log(12), 6);
  });

  it("never returns what has not converged", () => {
    const design = { names: ["x"], differences: Float64Array.of(1, -1, -1, -1), starts: Int32Array.of(0, 1, 2, 3, 4) };
    expect(maximize(design).coefficients[0]).toBeCloseTo(Math.log(3), 10);
    expect(() => maximize(design, 2)).toThrow("no convergence");
  });
});

describe("a conditional logit", () => {
  const slopes = { price: -0.1, price_rank: -0.4, quality_rank: -0.5, "merchant:cy": 0.7, "merchant:Zoë’s": -0.3 };
  const request = {
    outcome: "chosen",
    group: "visit",
    features: ["price", "price_rank", "quality_rank"],
    constants: [{ column: "merchant_id", base: "+ann/=" }],
  };

  it.each([true, false])("recovers derived features and constants, with outside_option %s", async (outside_option) => {
    const truth = outside_option ? { intercept: 2.5, ...slopes } : slopes;
    const { terms, behavior } = await fit(
      [CHOICE_COLUMNS, ...choiceRows(4000, { coefficients: truth, outside_option })],
      request,
    );
    expect(terms.map(({ name }) => name)).toEqual(Object.keys(truth));
    for (const { name, coefficient, standardError } of terms) {
      expect(Math.abs(coefficient - truth[name]), name).toBeLessThan(3 * standardError);
      expect(standardError).toBeLessThan(0.15);
    }
    expect(parseSettings({ behaviors: [behavior] }).behaviors).toMatchObject([
      { name: "multinomial_logit", settings: { outside_option } },
    ]);
  });
});

const DATA = "../shared/data";

describe.skipIf(!existsSync(`${DATA}/expected.json`))("public data with known fits", () => {
  it.each(["modechoice.csv", "hpi-demand-learning.csv", "merchant-features.csv"])("%s", async (name) => {
    const expected = JSON.parse(readFileSync(`${DATA}/expected.json`, "utf8"))[name];
    const features = Object.keys(expected.coefficients).filter((term) => term !== "intercept" && !term.includes(":"));
    let rows = readFileSync(`${DATA}/${name}`, "utf8")
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(","));
    if (expected.group) rows = rows.map((row, i) => [...row, i === 0 ? "hinc_air" : row[1] === "1" ? row[7] : 0]);
    const constants = expected.group && { constants: [{ column: "mode", base: "4" }] };
    const result = fitAsJson(
      await fit(rows, { outcome: expected.outcome, group: expected.group, features, ...constants }),
    );
    expect(result.log_likelihood).toBeCloseTo(expected.log_likelihood, 2);
    expect(parseSettings({ behaviors: [result.behavior] }).behaviors).toMatchObject([result.behavior]);
    for (const part of ["coefficients", "standard_errors"]) {
      for (const [term, value] of Object.entries(expected[part] ?? {}))
        expect(result[part][term], term).toBeCloseTo(value, 4);
    }
  });

  it("electricity.csv, with two classes", async () => {
    const features = ["pf", "cl", "loc", "wk", "tod", "seas"];
    const request = { outcome: "choice", group: "chid", person: "id", features, classes: 2 };
    expect((await fitFile(`${DATA}/electricity.csv`, request)).latent.logLikelihood).toBeGreaterThan(-790.917);
  });
});
