import { MAX_RECORDED_OFFERS } from "../../demand/settings/limits.js";
import type { MerchantNames } from "../../state/record.js";
import type { Format } from "../../state/record-formats.js";
import type { VisitsPage } from "./visits-page.js";

export interface ExportCounts {
  read: number;
  written: number;
}

export const WHY_LEFT_OUT = `record_offers was off, or the shopper saw no offers or more than ${MAX_RECORDED_OFFERS}`;

/** The text of an export, a page at a time. `counts` is kept up to date. */
export async function* exportRun(
  readPage: (cursor?: string) => Promise<VisitsPage>,
  format: Format,
  names: MerchantNames,
  counts: ExportCounts,
): AsyncGenerator<string> {
  let cursor: string | undefined;
  do {
    const { visits, next } = await readPage(cursor);
    const covered = visits.filter(format.covers);
    const header = counts.written === 0 ? format.header : "";
    counts.read += visits.length;
    counts.written += covered.length;
    if (covered.length > 0) yield header + format.lines(covered, names);
    cursor = next ?? undefined;
  } while (cursor);
  if (counts.read === 0) yield format.header;
  else if (counts.written === 0) throw new Error(`no visit has its offers on record: ${WHY_LEFT_OUT}`);
}
