import { strFromU8, Unzip, UnzipInflate, unzipSync } from "fflate";
import { readSheet } from "read-excel-file/node";
import { describeError, InvalidInputError } from "../../base/errors.js";
import { MAX_WORKBOOK_BYTES } from "./limits.js";
import { csvLine } from "./splitter.js";

/** Small, since a piece can unpack to a thousand times its size. */
const PIECE_BYTES = 16 * 1024;

/** Counts what really unpacks: the sizes that an archive states need not be true. */
function refuseLargeWorkbook(archive: Buffer): void {
  let size = 0;
  const unzip = new Unzip((file) => {
    file.ondata = (_, data) => {
      size += data?.length ?? 0;
    };
    file.start();
  });
  unzip.register(UnzipInflate);
  for (let at = 0; at < archive.length && size <= MAX_WORKBOOK_BYTES; at += PIECE_BYTES)
    unzip.push(archive.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= archive.length);
  if (size > MAX_WORKBOOK_BYTES)
    throw new InvalidInputError(
      `the workbook unpacks to more than the limit of ${MAX_WORKBOOK_BYTES / 2 ** 20} MB; save the sheet as CSV`,
    );
}

function cellText(cell: unknown): string {
  if (cell instanceof Date) return cell.toISOString();
  // A fourth decimal shows that 1.234 is no thousand.
  return typeof cell === "number" ? String(cell).replace(/\.\d{3}$/, "$&0") : String(cell ?? "");
}

/** As they stand in the file, which is enough for a hint. */
export function sheetNames(archive: Buffer): string[] {
  const [index] = Object.values(unzipSync(archive, { filter: ({ name }) => name === "xl/workbook.xml" }));
  const xml = index ? strFromU8(index) : "";
  return [...xml.matchAll(/<(?:\w+:)?sheet\s[^>]*?\bname="([^"]*)"/g)].map(([, name = ""]) =>
    name.replaceAll("&amp;", "&"),
  );
}

/** One line for each row of the sheet, which is the first, or one by its name or its number from 1. */
export async function sheetAsCsv(archive: Buffer, sheet?: string): Promise<Buffer> {
  try {
    refuseLargeWorkbook(archive);
    const rows = await readSheet(archive, sheet ?? 1).catch((error) =>
      /^\d+$/.test(sheet ?? "") ? readSheet(archive, Number(sheet)) : Promise.reject(error),
    );
    return Buffer.from(rows.map((row) => csvLine(row.map(cellText), ",")).join(""));
  } catch (error) {
    if (error instanceof InvalidInputError) throw error;
    throw new InvalidInputError(`this cannot be read as an .xlsx workbook (${describeError(error)})`);
  }
}
