import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { fitFile } from "../../lib/fit/fit.js";
import { fitAsJson } from "../../lib/fit/report.js";
import { csv, expectSameFit } from "../support/choice-data.js";
import { scratchFile } from "../support/files.js";

const [MARKET, SALES] = ["marketSituation", "buyOffer"].map((name) =>
  readFileSync(`test/fixtures/fit/${name}.csv`, "utf8"),
);
const fit = (market, sales, request) =>
  fitFile(scratchFile(market), { sales: scratchFile(sales, "sales.csv"), ...request });
const edited = (text, edit) =>
  csv(
    edit(
      text
        .trim()
        .split("\n")
        .map((line) => line.split(",")),
    ),
  );
const keeping = (text, ...names) =>
  edited(text, (rows) => rows.map((row) => names.map((name) => row[rows[0].indexOf(name)])));
const BY_HAND = "g,price,chosen\n1,20,1\n1,22.5,0\n2,20,0\n2,22.5,1\n3,40,0\n3,38,1\n";

it.each([
  ["as they are", MARKET, SALES],
  [
    "with only the columns in use",
    keeping(MARKET, "timestamp", "price", "offer_id", "product_id"),
    keeping(SALES, "offer_id", "http_code", "timestamp", "merchant_id"),
  ],
  ["in any order", edited(MARKET, ([header, ...rows]) => [header, ...rows.reverse()]), SALES],
  ["with times as pandas prints them", MARKET.replaceAll("T10", " 11").replaceAll("Z", "+01:00"), SALES],
  [
    "with a snapshot that its own instant has replaced",
    edited(MARKET, ([header, ...rows]) => [header, rows[0].with(3, 99), ...rows]),
    SALES,
  ],
  ["with a snapshot just after a sale", MARKET.replaceAll("05.050Z", "02.000001Z"), SALES],
])("each sale is a choice in the latest snapshot of its product, in logs %s", async (_, market, sales) => {
  const result = await fit(market, sales);
  expectSameFit(result, await fitFile(scratchFile(BY_HAND), { outcome: "chosen", group: "g" }));
  expect(fitAsJson(result)).toMatchObject({
    sales: { joined: 3, failed: 1, before_any_snapshot: 1, not_in_snapshot: 0, incomplete: 0 },
    behavior: { name: "multinomial_logit", settings: { outside_option: false } },
    warnings: [expect.stringContaining("1 sale(s) did not join: 1 came before any snapshot")],
  });
});

it("one merchant's sales give a binary logit, with the wait as a control", async () => {
  const time = (seconds) => new Date(seconds * 1000).toISOString();
  const market = [];
  const sales = [];
  const byHand = [];
  for (let i = 0, now = 0; i <= 60; i++) {
    const price = 10 + (i % 7);
    const wait = 1 + (i % 5);
    const sold = (i * i) % 11 < 4;
    market.push([time(now), 1, 1, "me", price], [time(now), 1, 2, "rival", 12.5]);
    for (let k = 0; k < (sold ? 1 + (i % 2) : 0); k++) sales.push([time(now + 0.5), 1]);
    if (i < 60) byHand.push([price < 12.5 ? 1 : 2, Math.log(wait), Number(sold)]);
    now += wait;
  }
  const result = await fit(
    csv([["timestamp", "product_id", "offer_id", "merchant_id", "price"], ...market]),
    csv([["timestamp", "offer_id"], ...sales]),
    { features: ["price_rank"] },
  );
  const request = { outcome: "sold", features: ["price_rank", "log_seconds"] };
  expectSameFit(result, await fitFile(scratchFile(csv([[...request.features, "sold"], ...byHand])), request));
  expect(result.behavior.name).toBe("logit_coefficients");
  expect(result.warnings.join()).toMatch(/cannot show.*1 sale\(s\) follow their product's last snapshot/);
});

it.each([
  [/sales.csv: line 3, column "timestamp": "soon" is not a time/, SALES.replace("2026-01-05T10:00:00.400Z", "soon")],
  [/no sale joins a snapshot.*4 came before any snapshot/, SALES.replaceAll("2026", "2025")],
  [
    /perfect separation.*1 name an offer that the latest snapshot of their product lacks/,
    SALES.replace("=,1,20.0", "=,9,20.0").replace("=,4,38", "=,3,38"),
  ],
])("logs are refused with %s", async (message, sales) => {
  await expect(fit(MARKET, sales)).rejects.toThrow(message);
});
