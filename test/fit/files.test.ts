import { describe, expect, it } from "vitest";
import { fitFile } from "../../lib/fit/fit.js";
import { CHOICE_COLUMNS, choiceRows, csv } from "../support/choice-data.js";
import { scratchFile } from "../support/files.js";

const ROWS = choiceRows(300, { coefficients: { intercept: 1.5, price: -0.1, prime: 0.5 } });
const TABLE = [CHOICE_COLUMNS, ...ROWS];
const REQUEST = { outcome: "chosen", group: "visit", constants: "merchant_id" };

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
  const { terms } = await fit(csv(TABLE));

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
    ["ids that export has escaped", csv(TABLE).replaceAll("+ann", "'+ann")],
    ["long notes with line ends in them", csv(withColumn("note", () => `"${"x,\n".repeat(200)}"`))],
  ])("%s", async (_, contents) => {
    expect((await fit(contents)).terms).toEqual(
      terms.map(({ name, coefficient, standardError }) => ({
        name,
        coefficient: expect.closeTo(coefficient, 8),
        standardError: expect.closeTo(standardError, 6),
      })),
    );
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
    [/line 5: there are 8 cells/, csv(withCell(5, "price", "1,5"))],
    [/line 5: a quotation mark/, csv(withCell(5, "price", '"1'))],
    [
      /line 3, column "chosen": visit "0" has two chosen rows; the other is line 2/,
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
    [/no value "cx" to be the base; did you mean "cy"/, csv(TABLE), { base: "cx" }],
    [/no rows below the header/, csv([CHOICE_COLUMNS])],
    [/the file is empty/, ""],
    [/not a text file/, Buffer.from("PK\x03\x04\x14\0\0")],
    [/limit of 5000000/, "1\n".repeat(5_001_000)],
  ].map(([message, contents, request]) => ({ message, contents, request })),
)("a file is refused with $message", async ({ message, contents, request }) => {
  await expect(fit(contents, request)).rejects.toThrow(message);
});
