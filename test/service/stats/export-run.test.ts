import Papa from "papaparse";
import { expect, it } from "vitest";
import { unescapeFormula } from "../../../lib/base/text/formula.js";
import { exportRun } from "../../../lib/service/stats/export-run.js";
import { FORMATS } from "../../../lib/state/record-formats.js";
import { offer } from "../../support/factories.js";
import { World } from "../../support/world.js";

const MERCHANTS = ["+abc/=", "=1+1\nx", "@a", "-a", "'+a", 'plain, "quoted"'];

async function exported(format, settings) {
  const world = new World();
  world.market.offers = MERCHANTS.map((merchant_id, i) => offer({ offer_id: i, merchant_id }));
  const visits = await world.run(30, { behaviors: [{ name: "random" }], probability_of_buy: 80, ...settings });
  let text = "";
  const readPage = (cursor = "") => world.get(`/visits?limit=7&cursor=${cursor}`);
  for await (const piece of exportRun(readPage, FORMATS[format], new Map([["@a", "=Ann"]]), { read: 0, written: 0 }))
    text += piece;
  return { visits, text, rows: format !== "jsonl" && Papa.parse(text, { header: true, skipEmptyLines: true }).data };
}

it("jsonl holds every record whole", async () => {
  const { visits, text } = await exported("jsonl", { record_offers: true });
  expect(
    text
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toEqual(visits);
});

it("csv keeps text that starts like a formula as text, reversibly", async () => {
  const { visits, rows } = await exported("csv");
  expect(rows.map(({ index, merchant_id }) => [Number(index), unescapeFormula(merchant_id)])).toEqual(
    visits.map(({ index, merchant_id = "" }) => [index, merchant_id]),
  );
  expect(new Set(rows.map(({ merchant_id }) => merchant_id[0]))).toEqual(new Set(["'", "p", undefined]));
});

it.each(["csv", "choices"])("%s ends with the segment, the merchant's name and the shopper", async (format) => {
  const { rows } = await exported(format, { record_offers: true });
  const row = rows.find(({ merchant_id }) => merchant_id === "'@a");
  expect(Object.entries(row).slice(-3)).toEqual([
    ["segment", "random"],
    ["merchant_name", "'=Ann"],
    ["shopper", ""],
  ]);
});

it("choices has a row for each visit and offer", async () => {
  const { visits, rows } = await exported("choices", { record_offers: true });
  expect(rows).toHaveLength(visits.length * MERCHANTS.length);
  expect(rows.filter(({ chosen }) => chosen === "1").map(({ visit, offer_id }) => `${visit} ${offer_id}`)).toEqual(
    visits.filter(({ outcome }) => outcome === "bought").map(({ index, offer_id }) => `${index} ${offer_id}`),
  );
});

it("choices says so when no offers were recorded", async () => {
  await expect(exported("choices")).rejects.toThrow("record_offers");
});
