import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { fitFile } from "../../lib/fit/fit.js";
import { MAX_WORKBOOK_BYTES } from "../../lib/fit/table/limits.js";
import { csv, expectSameFit } from "../support/choice-data.js";
import { scratchFile } from "../support/files.js";
import { BRANDS, fit, longForm, VISITORS, weeksOf } from "../support/weekly-choices.js";
import { workbook } from "../support/workbook.js";

describe("the fit is that of the long twin, for", async () => {
  const weeks = weeksOf(1);
  const model = { features: ["price"], constants: [{ column: "brand" }], cluster: "week" };
  const twin = await fit(longForm(weeks), { ...model, outcome: "chosen", group: "visit" });
  const unitsOf = (picks, i) => picks.filter((picked) => picked === i).length;
  const weekly = (more = () => []) => [
    ["week", "brand", "price", "units", "visitors", "rate"],
    ...weeks.flatMap(({ week, offers, picks }) => [
      ...offers.map(({ brand, price }, i) => [
        week,
        brand,
        price,
        unitsOf(picks, i),
        VISITORS,
        `${5 * unitsOf(picks, i)}%`,
      ]),
      ...more(week, picks),
    ]),
  ];
  const counted = { units: "units", visitors: "visitors", group: "week" };
  const wide = (name, outcome) => [
    ["week", ...BRANDS.map(name), "pick"],
    ...weeks.flatMap(({ week, offers, picks }) =>
      picks.map((picked) => [week, ...offers.map(({ price }) => price), outcome(picked)]),
    ),
  ];
  const reshaped = { outcome: "pick", alternatives: BRANDS, constants: [{ column: "alternative" }] };

  it.each([
    ["units and visitors", weekly(), counted],
    ["rates", weekly(), { outcome: "rate", weight: "visitors", group: "week" }],
    [
      "a row for no purchase",
      weekly((week, picks) => [[week, "None", "", unitsOf(picks, 3), "", ""]]),
      { units: "units", group: "week", nothing: "None" },
    ],
    [
      "a line of totals without a label",
      [...weekly(), [99, "", "", weeks.flatMap(({ picks }) => picks.filter((i) => i < 3)).length, 1, ""]],
      counted,
    ],
    ["gzip", gzipSync(csv(weekly())), counted],
    ["a workbook", workbook({ first: weekly() }), counted],
    [
      "wide data by name",
      wide(
        (brand) => `price.${brand}`,
        (picked) => BRANDS[picked] ?? "",
      ),
      reshaped,
    ],
    [
      "wide data by number",
      wide(
        (brand) => `${brand.toUpperCase()}_price`,
        (picked) => (picked + 1) % 4,
      ),
      reshaped,
    ],
  ])("%s", async (_, contents, request) => {
    const result = await fit(contents, { ...model, ...request });
    expectSameFit({ ...result, terms: result.terms.map((term, j) => ({ ...term, name: twin.terms[j].name })) }, twin);
    expect([result.dropped, result.effects[0].elasticity.interval[0]]).toEqual([
      0,
      expect.closeTo(twin.effects[0].elasticity.interval[0], 6),
    ]);
  });

  it("units among buyers alone, also in classes", async () => {
    const buyers = longForm(weeks.map((week) => ({ ...week, picks: week.picks.filter((i) => i < 3) })));
    const request = { features: ["price"], classes: 2 };
    const long = await fit(buyers, { ...request, outcome: "chosen", group: "visit" });
    const short = await fit(weekly(), { ...request, units: "units", group: "week" });
    const byWeek = await fit(buyers, { features: ["price"], outcome: "chosen", group: "visit", cluster: "week" });
    expectSameFit(short, byWeek);
    expectSameFit(await fit(weekly(), { features: ["price"], units: "units", group: "week" }), byWeek);
    expect(short.latent.logLikelihood).toBeCloseTo(long.latent.logLikelihood, 2);
  });

  it("and a bad cell of wide data is named by its own line", async () => {
    const rows = wide(
      (brand) => `price_${brand}`,
      (picked) => (picked + 1) % 4,
    );
    await expect(fit(rows.with(7, rows[7].with(2, "dear")), reshaped)).rejects.toThrow(
      /line 8, column "price": "dear"/,
    );
    await expect(fit(rows.with(7, rows[7].with(4, 4)), reshaped)).rejects.toThrow(
      /line 8, column "pick": "4" is not one of/,
    );
  });
});

it("the intervals of the elasticity and of a term's worth cover the truth about 95% of the time", async () => {
  const covered = [0, 0];
  for (let seed = 0; seed < 200; seed++) {
    const weeks = weeksOf(seed);
    const rows = weeks.flatMap(({ week, offers, picks }) =>
      offers.map(({ price, amount }, i) => [
        week,
        price,
        amount,
        picks.filter((picked) => picked === i).length,
        VISITORS,
      ]),
    );
    const request = { units: "units", visitors: "visitors", group: "week", features: ["price", "size"] };
    const [{ elasticity, willingnessToPay }] = (
      await fit([["week", "price", "size", "units", "visitors"], ...rows], request)
    ).effects;
    let response = 0;
    let sales = 0;
    for (const { offers } of weeks) {
      const weights = offers.map(({ price, amount }) => Math.exp(2 - price + amount / 20));
      for (const [i, weight] of weights.entries()) {
        const p = weight / weights.reduce((sum, other) => sum + other, 1);
        response -= offers[i].price * p * (1 - p);
        sales += p;
      }
    }
    for (const [k, [{ interval }, truth]] of [
      [elasticity, response / sales],
      [willingnessToPay.size, 0.05],
    ].entries())
      covered[k] += Number(interval[0] < truth && truth < interval[1]);
  }
  for (const count of covered) expect(Math.abs(count - 190)).toBeLessThanOrEqual(8);
});

it("a packed file is refused if it is damaged, or unpacks to too much", async () => {
  const rows = longForm(weeksOf(1));
  await expect(fit(gzipSync(csv(rows)).subarray(0, 500), { outcome: "chosen" })).rejects.toThrow("cut short");
  await expect(fit(workbook({ a: rows }), { outcome: "chosen", sheet: "b" })).rejects.toThrow(/Sheet not found: b/);
  await expect(
    fit(workbook({ a: rows }, { padding: new Uint8Array(MAX_WORKBOOK_BYTES) }), { outcome: "chosen" }),
  ).rejects.toThrow("unpacks to more");
});

it("an attribute's mean counts each choice by its weight", async () => {
  const rows = [
    "1,1,10,1,3",
    "1,0,12,2,3",
    "2,0,10,5,1",
    "2,1,12,8,1",
    "3,0,10,1,1",
    "3,1,12,0,1",
    "4,1,10,4,1",
    "4,0,12,6,1",
    "5,1,10,4,1",
    "5,0,12,0,1",
  ];
  const path = scratchFile(["visit,chosen,price,stars,weight", ...rows].join("\n"));
  const { behavior, settings } = await fitFile(path, {
    outcome: "chosen",
    group: "visit",
    weight: "weight",
    features: ["price", "stars"],
  });
  for (const entry of [behavior, ...settings.behaviors])
    expect(entry.settings.attribute_means.stars).toBeCloseTo(37 / 14);
});
