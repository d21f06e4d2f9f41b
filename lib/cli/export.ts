import { createWriteStream, openSync, rmSync, type WriteStream } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import * as z from "zod";
import { describeFileError, errorCode } from "../base/errors.js";
import { httpUrl, oneOf } from "../base/fields.js";
import { DEFAULT_PORT } from "../local/instance.js";
import { exportRun, WHY_LEFT_OUT } from "../service/stats/export-run.js";
import { statsSchema } from "../service/stats/report.js";
import { statusSchema } from "../service/stats/status.js";
import { type VisitsPage, visitsPageSchema } from "../service/stats/visits-page.js";
import type { MerchantNames } from "../state/record.js";
import { FORMATS } from "../state/record-formats.js";
import { MANUAL_RUN, TIMER_RUN } from "../state/records.js";
import { runIdSchema } from "../state/timer.js";
import { ApiClient } from "./api-client.js";
import type { Flag } from "./command.js";
import { defineCommand } from "./command.js";
import { onInterrupt } from "./interrupt.js";

const DEFAULT_URL = `http://127.0.0.1:${DEFAULT_PORT}`;

const flags: Record<string, Flag> = {
  url: { value: "URL", help: `the consumer; default ${DEFAULT_URL}` },
  format: { value: "FORMAT", help: "csv (default), jsonl, or choices for one row per visit and offer" },
  run: {
    value: "ID",
    help: 'the run to export; default the latest. "timer" means the plain schedule\'s visits, and "manual" all visits outside any run',
  },
  output: { value: "FILE", help: "write here instead of to standard output" },
};

const schema = z.object({
  url: httpUrl.default(DEFAULT_URL),
  format: oneOf("csv", "jsonl", "choices").default("csv"),
  run: runIdSchema.optional(),
  output: z.string().optional(),
});

/** An export that fails half-way leaves an earlier file of that name as it was. */
async function writeFile(text: AsyncIterable<string>, path: string): Promise<void> {
  const partial = `${path}.${process.pid}.partial`;
  // Opened at once, so that a signal cannot come between the removal and a late creation.
  const open = (): WriteStream => createWriteStream(partial, { fd: openSync(partial, "w") });
  onInterrupt(() => rmSync(partial, { force: true }));
  try {
    await pipeline(text, open());
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true });
    throw errorCode(error) ? new Error(`${path}: ${describeFileError(error)}`) : error;
  }
}

/** A reader that has seen enough, such as `head`, is no failure. */
const writeToStdout = (text: AsyncIterable<string>): Promise<void> =>
  pipeline(text, process.stdout, { end: false }).catch((error) => {
    if (errorCode(error) !== "EPIPE") throw error;
  });

async function readNames(client: ApiClient, run: string): Promise<MerchantNames> {
  if (run === MANUAL_RUN) return new Map();
  // A consumer of the first release has no names.
  const schema = z.object({ merchant_names: statsSchema.shape.merchant_names.default({}) });
  return new Map(Object.entries((await client.call("GET", `/stats?run=${run}`, schema)).merchant_names));
}

export const command = defineCommand({
  usage: "[options]",
  flags,
  notes: "If the consumer needs a token, set CONSUMER_API_TOKEN.",
  schema,
  async run({ url, format, output, run: named }) {
    const client = new ApiClient(url);
    const latest = await client.call("GET", "/status", statusSchema.pick({ run: true, status: true }));
    // Beside a run at the rate 0, the figures are those of the plain schedule, and so is the export.
    const isTimer =
      !named && latest.run && (await client.call("GET", "/stats", statsSchema.pick({ run: true }))).run === TIMER_RUN;
    const run = named ?? (isTimer ? TIMER_RUN : (latest.run ?? MANUAL_RUN));
    if (run === latest.run && latest.status === "running") {
      console.error("The run is still going on; visits that have not ended are left out.");
    }

    const counts = { read: 0, written: 0 };
    // On one terminal, the progress would be mixed into the rows.
    const showsProgress = process.stderr.isTTY && (output !== undefined || !process.stdout.isTTY);
    const readPage = (cursor = ""): Promise<VisitsPage> => {
      if (showsProgress) process.stderr.write(`Exporting run ${run}: ${counts.read} visits\r`);
      return client.call("GET", `/visits?${new URLSearchParams({ run, limit: "1000", cursor })}`, visitsPageSchema);
    };
    const text = exportRun(readPage, FORMATS[format], await readNames(client, run), counts);
    await (output === undefined ? writeToStdout(text) : writeFile(text, output)).finally(() => {
      if (showsProgress) process.stderr.clearLine(0);
    });
    if (process.stderr.isTTY || counts.read === 0) console.error(`Exported ${counts.written} visits of run ${run}.`);
    if (counts.written < counts.read)
      console.error(`${counts.read - counts.written} visits were left out: ${WHY_LEFT_OUT}.`);
  },
});
