import { expect, it } from "vitest";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { fitFile } from "../../lib/fit/fit.js";
import { buildDesign } from "../../lib/fit/model/design.js";
import { Mixture } from "../../lib/fit/model/mixture.js";
import { fitAsJson, fitAsText } from "../../lib/fit/report.js";
import { CHOICE_COLUMNS, choiceRows, csv } from "../support/choice-data.js";
import { scratchFile } from "../support/files.js";

const TASTES = [
  { intercept: 5, price: -0.3, quality: 0 },
  { intercept: 3, price: -0.03, quality: -1.5 },
];
const [THRIFTY, PICKY] = TASTES.map((coefficients) => choiceRows(800, { coefficients }));
const personOf = ([visit]) => Math.floor(visit / 8);
// Seven of ten people are thrifty, in all of their eight choices.
const MIXED = THRIFTY.map((row, i) => (personOf(row) % 10 < 7 ? row : PICKY[i]));

const fit = (rows, request) =>
  fitFile(
    scratchFile(
      csv([
        [...CHOICE_COLUMNS, "person", "n"],
        ...rows.map((row) => [...row.slice(0, 7), row[7] ?? personOf(row), 1 + (row[0] % 2)]),
      ]),
    ),
    {
      outcome: "chosen",
      group: "visit",
      features: ["price", "quality"],
      person: "person",
      classes: 2,
      ...request,
    },
  );

it("two classes are recovered, and become a labelled mix", async () => {
  const fitted = await fit(MIXED);
  const { classes, behaviors, bic, log_likelihood, starts, warnings } = fitAsJson(fitted);
  for (const [k, { coefficients, standard_errors }] of classes.entries()) {
    for (const [name, value] of Object.entries(TASTES[k]))
      expect(Math.abs(coefficients[name] - value), name).toBeLessThan(3 * standard_errors[name]);
  }
  expect(classes.map(({ share }) => share)).toEqual([expect.closeTo(0.7, 1), expect.closeTo(0.3, 1)]);
  expect(bic).toBeCloseTo(7 * Math.log(800) - 2 * log_likelihood, 8);
  expect(parseSettings({ behaviors }).behaviors).toMatchObject(
    classes.map(({ share, coefficients }, k) => ({
      label: `class ${k + 1}`,
      amount: 100 * share,
      settings: { coefficients },
    })),
  );
  expect(fitAsText(fitted)).toContain(`${starts.reached_best} of ${starts.tried} starts reached the best fit`);
  expect(warnings).toEqual([]);
});

it("one class is the plain fit", async () => {
  const { classes, coefficients, standard_errors } = fitAsJson(await fit(MIXED, { classes: 1 }));
  expect(classes[0].coefficients.price).toBeCloseTo(coefficients.price, 6);
  expect(classes[0].standard_errors.price).toBeCloseTo(standard_errors.price, 6);
});

it.each(["person", undefined])("a weight repeats a choice, with the person %s", async (person) => {
  const rows = MIXED.slice(0, 1500);
  const copies = rows.filter(([visit]) => visit % 2).map((row) => [...row.with(0, -row[0]), personOf(row)]);
  const weighted = await fit(rows, { person, weight: "n" });
  const repeated = await fit([...rows, ...copies], { person });
  expect(weighted.latent.bic).toBeCloseTo(repeated.latent.bic, 3);
});

it("classes that the data do not bear out are warned of", async () => {
  expect((await fit(THRIFTY.slice(0, 1500))).warnings.join()).toMatch(/not identified|is empty/);
  const neverBuying = THRIFTY.slice(0, 1500).map((row) => (personOf(row) % 3 ? row : row.with(6, 0)));
  const { warnings, classes } = fitAsJson(await fit(neverBuying));
  expect(warnings.join()).toContain("class 2 is not identified");
  expect(classes[1].standard_errors.price).toBeNull();
});

it("the gradient and the information are the likelihood's derivatives", () => {
  const values = Float64Array.from(MIXED.slice(0, 60), (row) => row[3]);
  const groups = {
    rows: Int32Array.from(values, (_, row) => row),
    starts: Int32Array.from({ length: 21 }, (_, g) => 3 * g),
    chosen: Int32Array.from({ length: 20 }, (_, g) => (g % 4 === 3 ? -1 : 3 * g + (g % 4))),
    weights: Float64Array.from({ length: 20 }, (_, g) => 1 + (g % 3)),
  };
  const { design } = buildDesign([{ name: "x", values }], groups, true);
  for (const persons of [groups.chosen.map((_, g) => g % 6), undefined]) {
    const mixture = new Mixture(design, 3, persons);
    const at = (j, step) => {
      const parameters = [1, -1, 0.5, 2, -0.3, -2, 0.4, -0.6].map((value, i) => value + (i === j ? step : 0));
      return { value: mixture.logLikelihoodAt(parameters), ...mixture.derivatives() };
    };
    const { gradient, complete, missing } = at(0, 0);
    for (let j = 0; j < 8; j++) {
      const up = at(j, 1e-5);
      const down = at(j, -1e-5);
      expect(gradient[j]).toBeCloseTo((up.value - down.value) / 2e-5, 5);
      for (let i = 0; i < 8; i++)
        expect(missing.get(i, j) - complete.get(i, j)).toBeCloseTo((up.gradient[i] - down.gradient[i]) / 2e-5, 5);
    }
  }
});
