import { readFileSync } from "node:fs";
import fc from "fast-check";
import Papa from "papaparse";
import { describe, expect, it } from "vitest";
import { fitFile } from "../../lib/fit/fit.js";
import { fitAsJson } from "../../lib/fit/report.js";
import { plainNumber } from "../../lib/fit/table/plain-number.js";
import { Splitter } from "../../lib/fit/table/splitter.js";
import { CHOICE_COLUMNS, choiceRows, csv, expectSameFit } from "../support/choice-data.js";
import { fixture } from "../support/factories.js";
import { scratchFile } from "../support/files.js";

const ROWS = choiceRows(300, { coefficients: { intercept: 1.5, price: -0.1, prime: 0.5 } });
const TABLE = [CHOICE_COLUMNS, ...ROWS];
const REQUEST = { outcome: "chosen", group: "visit", constants: [{ column: "merchant_id" }] };

const fit = (contents, request = {}) => fitFile(scratchFile(contents), { ...REQUEST, ...request });
const withCells = (change) => [
  CHOICE_COLUMNS,
  ...ROWS.map((row) => row.map((cell, i) => change(cell, CHOICE_COLUMNS[i]) ?? cell)),
];
const withCell = (line, column, value) =>
  TABLE.with(line - 1, TABLE[line - 1].with(CHOICE_COLUMNS.indexOf(column), value));
const withColumn = (name, value) => TABLE.map((row, i) => [...row, i === 0 ? name : value(row)]);
const commaPrices = (wrap = "") =>
  withCells((cell, column) => (column === "price" ? wrap + String(cell).replace(".", ",") + wrap : cell));

describe("the result is the same with", async () => {
  const plain = await fit(csv(TABLE));
  const { terms } = plain;
  const priced = (dress) =>
    csv(
      withCells((cell, column) => (column === "price" ? dress(cell) : cell)),
      ";",
    );
  const quotedWith = (quote) =>
    TABLE.map((row) => row.map((cell) => (/^[\d.]+$/.test(cell) ? cell : quote + cell + quote)));
  const labelled = (rows) => rows.map((row, i) => (i === 0 ? row : [`"r${i}"`, ...row]));

  it.each([
    ["semicolons and decimal commas", csv(commaPrices(), ";")],
    ["quoted decimal commas", csv(commaPrices('"'))],
    ["tabs and CR", csv(TABLE, "\t", "\r")],
    ["CRLF and blank lines", csv(TABLE, ",", "\r\n\r\n,,\r\n")],
    ["a byte-order mark and no last line end", `\uFEFF${csv(TABLE).trimEnd()}`],
    ["UTF-16", Buffer.from(`\uFEFF${csv(TABLE, "\t")}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\uFEFF${csv(TABLE)}`, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(csv(TABLE).replaceAll("’", "\x92"), "latin1")],
    ["titles", `sep=;\n"Our" sales, by visit, price\nchosen\n\n${csv(TABLE, ";")}`],
    [
      "other spellings of the names",
      csv([[" Visit ", "Product ID", "MerchantId", "PRICE", "Quality", "prime ", "Chosen"], ...ROWS]),
    ],
    ["an unnamed index column", csv(TABLE.map((row, i) => [i || "", ...row]))],
    ["an unnamed last column", csv(withColumn("", () => 1))],
    ["an accent spelt in two ways", csv(TABLE.map((row, i) => (i > 20 ? row.with(2, row[2].normalize("NFD")) : row)))],
    [
      "True and False",
      csv(withCells((cell, column) => (["prime", "chosen"].includes(column) ? (cell ? "True" : "False") : cell))),
    ],
    [
      "spaces, quotes and a last delimiter",
      csv(
        TABLE.map((row) => row.map((cell) => ` "${cell}"`)),
        ",",
        ",\n",
      ),
    ],
    ["a group's rows apart", csv([CHOICE_COLUMNS, ...ROWS.toSorted((a, b) => a[3] - b[3])])],
    ["spaces", csv(TABLE, " ")],
    [
      "aligned columns below a title",
      `Sales by visit\n\n${csv(
        TABLE.map((row) => row.map((cell) => String(cell).padStart(12))),
        "",
        " \n",
      )}`,
    ],
    ["single quotes", csv(quotedWith("'"))],
    ["single quotes around a comma", csv(withColumn("note", () => "'it''s, well'"))],
    ["R's row labels", csv(labelled(quotedWith('"')), " ")],
    ["R's row labels between commas", csv(labelled(quotedWith('"')))],
    ["a currency sign before", priced((price) => `US$${price}`)],
    ["a currency code after", priced((price) => `${String(price).replace(".", ",")}\u00a0EUR`)],
    ["exponents", priced((price) => price.toExponential(18))],
    ["ids that export has escaped", csv(TABLE).replaceAll("+ann", "'+ann")],
    ["long notes with line ends in them", csv(withColumn("note", () => `"${"x,\n".repeat(200)}"`))],
  ])("%s", async (_, contents) => {
    expectSameFit(await fit(contents), plain);
  });

  it("thousands separators that the file or the flag settles", async () => {
    const inThousandths = (locale, digits) =>
      withCells((cell, column) =>
        column === "price" ? (cell * 1000).toLocaleString(locale, { minimumFractionDigits: digits }) : cell,
      );
    for (const [rows, decimal] of [[inThousandths("de", 2)], [inThousandths("en", 0), "."], [inThousandths("fr", 1)]]) {
      expect((await fit(csv(rows, ";"), { decimal })).terms[1].coefficient * 1000).toBeCloseTo(terms[1].coefficient, 8);
    }
  });
});

it.each(["", "NA", " n/a ", "NaN"])("a cell %j drops its whole group, and is counted aloud", async (gap) => {
  const result = await fit(csv(withCell(8, "price", gap)));
  expect(result).toMatchObject({
    observations: 1495,
    dropped: 5,
    warnings: [expect.stringMatching(/5 row.*line 8.*"price"/)],
  });
  expect(result.terms).toEqual((await fit(csv(TABLE.filter(([visit]) => visit !== 1)))).terms);
  expect((await fit(csv(withCell(8, "price", gap)), { group: undefined })).dropped).toBe(1);
});

it.each(
  [
    [/line 1: there is no column "chosn"; did you mean "chosen"/, csv(TABLE), { outcome: "chosn" }],
    [/no column "price_rnk"; did you mean "price_rank"/, csv(TABLE), { features: ["price_rnk"] }],
    [/"price_rank".*needs --group/, csv(TABLE), { group: undefined, features: ["price_rank"] }],
    [/columns 4 and 8 are both named "price"/, csv(withColumn("Price", () => 1))],
    [/line 7, column "price": "0x10" is not a number/, `title\n\n${csv(withCell(5, "price", "0x10"))}`],
    [/line 6, column "price": "1e999" is too large/, csv(withCell(5, "price", "1e999")).replace("cy", '"c\ny"')],
    [/line 5, column "price".*another decimal mark/, csv(withCell(5, "price", '"1,5"'))],
    [
      /line 5, column "quality": "1,234" can be a fraction or thousands/,
      csv(withCell(5, "quality", "1,234"), ";"),
      { features: ["quality"] },
    ],
    [
      /line 2: there are 3 cells.*needs quotes/,
      "price,chosen\n22,5,1\n27,9,0\n25,5,1\n",
      { group: undefined, constants: undefined },
    ],
    [
      /line 6, column "price": "\$3" has another currency than "€" on line 5/,
      csv(withCell(5, "price", "2 €").with(5, TABLE[5].with(3, "$3"))),
    ],
    [/"3 pcs" is not a number/, csv(withCell(5, "price", "3 pcs"))],
    [/"bus" is not a number; if it names the chosen alternative, this is wide data/, csv(withCell(5, "chosen", "bus"))],
    [
      /perfect separation.*differ only in case or spacing.*"cy" and "C Y"/,
      csv(withCell(2 + ROWS.findIndex((row, i) => i > 5 && !row[6]), "merchant_id", "C Y")),
    ],
    [/"w": differs from line 2 of the same group/, csv(withColumn("w", (row) => row[6])), { weight: "w" }],
    [/line 2, column "w": a weight cannot be negative/, csv(withColumn("w", () => -1)), { weight: "w" }],
    [
      /"open": the row was chosen, so it must have been available/,
      csv(withColumn("open", () => "no")),
      { available: "open" },
    ],
    [/"product_id": differs from line 2.*--group person,task/, csv(TABLE), { classes: 2, person: "product_id" }],
    [/there is no column "cots"/, csv(TABLE), { column: { price: "cots" } }],
    [/line 5: there are 8 cells/, csv(withCell(5, "price", "1,5"))],
    [/line 5: a quotation mark/, csv(withCell(5, "price", '"1'))],
    [
      /line 3, column "chosen": visit "0" has two chosen rows; the other is line 2.*--group person,task/,
      csv(withCells((cell, column) => (column === "chosen" ? 1 : cell))),
    ],
    [/"shipping_time" is constant/, csv(withColumn("shipping_time", () => 3.3))],
    [
      /"shipping_time" is collinear with "price", "quality"/,
      csv(withColumn("shipping_time", (row) => 0.1 * row[3] - row[4] + 7)),
    ],
    [/perfect separation: "shipping_time"/, csv(withColumn("shipping_time", (row) => row[6])), { group: undefined }],
    [/perfect separation: "shipping_time"/, csv(withColumn("shipping_time", (row) => Number(row[0] < 9 && row[6])))],
    [
      /perfect separation: "price", "shipping_time"/,
      csv(withColumn("shipping_time", (row) => row[3] + Number(row[0] < 9 && row[6]))),
    ],
    [/"chosen": no row is a sale/, csv(withCells((cell, column) => (column === "chosen" ? 0 : cell)))],
    [
      /no value "cx" to be the base; did you mean "cy"/,
      csv(TABLE),
      { constants: [{ column: "merchant_id", base: "cx" }] },
    ],
    [/no rows below the header/, csv([CHOICE_COLUMNS])],
    [/the file is empty/, ""],
    [/cannot be read as an .xlsx workbook/, Buffer.from("PK\x03\x04\x14\0\0")],
    [/limit of 5000000/, "1\n".repeat(5_001_000)],
  ].map(([message, contents, request]) => ({ message, contents, request })),
)("a file is refused with $message", async ({ message, contents, request }) => {
  await expect(fit(contents, request)).rejects.toThrow(message);
});

describe("flags that stand for an edit of the file", () => {
  it.each(["visit", undefined])("--weight repeats, with the group %s", async (group) => {
    const weightOf = ([visit]) => visit % 4;
    const copies = [1, 2, 3].flatMap((copy) =>
      ROWS.filter((row) => weightOf(row) >= copy).map((row) => row.with(0, `${row[0]}/${copy}`)),
    );
    const weighted = await fit(csv(withColumn("n", weightOf)), { group, weight: "n" });
    expectSameFit(weighted, await fit(csv([CHOICE_COLUMNS, ...copies]), { group }));
    expect(weighted).toMatchObject({ dropped: 0, warnings: [] });
  });

  it("--available removes, also from the ranks, and whatever the cells hold", async () => {
    const isOpen = (row) => row[6] === 1 || row[3] < 25;
    const marked = withColumn("open", isOpen).map((row) => (row.at(-1) ? row : row.with(3, "").with(4, "sold out")));
    const features = ["price_rank", "quality"];
    const removed = await fit(csv([CHOICE_COLUMNS, ...ROWS.filter(isOpen)]), { features });
    expectSameFit(await fit(csv(marked), { features, available: "open" }), removed);
  });

  it("--column renames", async () => {
    const renamed = csv([["visit", "item", "shop", "cost", "price", "prime", "chosen"], ...ROWS]);
    const column = { product_id: "item", merchant_id: "shop", price: "cost", quality: "price" };
    for (const features of [undefined, ["price_rank", "quality"]])
      expect(await fit(renamed, { column, features })).toEqual(await fit(csv(TABLE), { features }));
    const { coefficients, behavior } = fitAsJson(
      await fit(renamed, { column, features: ["cost"], constants: [{ column: "shop" }] }),
    );
    expect(Object.keys(coefficients)).toEqual(["intercept", "cost", "shop:cy", "shop:Zoë’s"]);
    expect(Object.keys(behavior.settings.coefficients)).toEqual([
      "intercept",
      "price",
      "merchant:cy",
      "merchant:Zoë’s",
    ]);
  });
});

describe("files with known values", () => {
  const SURVEY = "examples/survey/choices.csv";
  const expected = fixture("fit/expected.json");
  const fitSample = async (name) => {
    const flags = Object.fromEntries(
      expected[name].arguments
        .slice(2)
        .split(" --")
        .map((flag) => flag.split(" ")),
    );
    const column = flags.column && Object.fromEntries([flags.column.split("=")]);
    const path = name === "survey.csv" ? SURVEY : `test/fixtures/fit/${name}`;
    return fitAsJson(await fitFile(path, { ...flags, features: flags.features.split(","), column }));
  };

  it.each(Object.keys(expected).filter((name) => expected[name].coefficients))("%s", async (name) => {
    const result = await fitSample(name);
    expect(result.log_likelihood).toBeCloseTo(expected[name].log_likelihood, 3);
    for (const part of ["coefficients", "standard_errors"])
      for (const [term, value] of Object.entries(expected[name][part] ?? {}))
        expect(result[part][term]).toBeCloseTo(value, 5);
  });

  it("an attribute is held at its mean over the rows in use", async () => {
    const { data } = Papa.parse(readFileSync(SURVEY, "utf8").trim(), {
      header: true,
      dynamicTyping: true,
    });
    const stars = data.filter((row) => row.in_stock).map((row) => row.stars);
    expect(await fitSample("survey.csv")).toMatchObject({
      behavior: {
        settings: {
          coefficients: { "attribute:stars": expect.closeTo(0.628721, 5) },
          attribute_means: { stars: expect.closeTo(stars.reduce((a, b) => a + b) / stars.length, 10) },
        },
      },
      warnings: [expect.stringContaining('holds "stars" at the mean')],
    });
  });

  it("wide data is refused with the flag that reads it", async () => {
    await expect(fitFile("test/fixtures/fit/wide.csv", { outcome: "picked", features: ["price_1"] })).rejects.toThrow(
      "--alternatives 1,2,3",
    );
  });
});

it("cells are split as a CSV library wrote them, and numbers are read as Number reads them", () => {
  const cells = new Splitter(",");
  const text = fc.string({ unit: fc.constantFrom(...'ab ,\n"é') });
  fc.assert(
    fc.property(fc.array(text, { minLength: 2 }), (row) => {
      const bytes = Buffer.from(`${Papa.unparse([row])}\n`);
      expect([cells.split(bytes, 0), cells.texts()]).toEqual([bytes.length, row]);
    }),
    { seed: 1 },
  );
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."0123456789.-+e"), maxLength: 8 }), (cell) => {
      cells.split(Buffer.from(`${cell}\n`), 0);
      const value = plainNumber(cells, 0, ".".charCodeAt(0));
      expect(Number.isNaN(value) ? /^-?\d+(\.\d*)?$/.test(cell) : value !== Number(cell) || cell === "").toBe(false);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

it("a bad cell is blamed on the file's own column, not on the field that it stands for", async () => {
  const request = { outcome: "sold", column: { price: "Cost" }, features: ["price"] };
  await expect(fitFile(scratchFile("Cost,sold\n10,1\nabout 12,0\n"), request)).rejects.toThrow('line 3, column "Cost"');
});
