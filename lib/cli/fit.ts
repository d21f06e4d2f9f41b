import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import * as z from "zod";
import { describeFileError, InvalidInputError } from "../base/errors.js";
import { compactJson } from "../base/text/compact-json.js";
import { printable } from "../base/text/redact.js";
import { fitFile } from "../fit/fit.js";
import type { FittedSettings } from "../fit/replay/settings.js";
import { fitAsJson, fitAsText } from "../fit/report.js";
import { defineCommand } from "./command.js";
import { fitFlags, fitSchema, requestOf } from "./fit-flags.js";

const NOTES = `Examples:
  fit report.xlsx --cost 7 --scenario shop.json
  fit weeks.csv --units sold --product item --effects week
  fit choices.csv --outcome chosen --group visit --output shoppers.json

If the consumer at --apply needs a token, set CONSUMER_API_TOKEN.`;

function refuseOverwriting(outputs: Record<string, string | undefined>, sources: (string | undefined)[]): void {
  const taken = new Map(sources.flatMap((source) => (source ? [[resolve(source), "the data"]] : [])));
  for (const [flag, path] of Object.entries(outputs)) {
    if (path === undefined) continue;
    if (taken.has(resolve(path)))
      throw new InvalidInputError(`--${flag} ${path} would replace ${taken.get(resolve(path))}`);
    taken.set(resolve(path), `--${flag}`);
  }
}

function save(flag: string, path: string, document: object): void {
  try {
    writeFileSync(path, `${compactJson(document)}\n`);
  } catch (error) {
    throw new InvalidInputError(`--${flag} ${path}: ${describeFileError(error)}`);
  }
}

/** The command that audits a scenario, as this one was started. */
function auditCommand(path: string): string {
  const { npm_lifecycle_event: script } = process.env;
  const program = script === "cli" ? "npm run -s cli --" : `${script === "npx" ? "npx " : ""}pricewars-consumer`;
  const word = path.startsWith("-") ? `./${path}` : path;
  return `${program} audit ${/^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`}`;
}

/** Returns what to tell the user. */
async function apply(url: string, settings: FittedSettings): Promise<string> {
  const { ApiClient } = await import("./api-client.js");
  const client = new ApiClient(url);
  const { settings_version: version } = await client.call("GET", "/status", z.object({ settings_version: z.int() }));
  await client.call("PUT", "/setting", z.object({}), settings);
  return `Applied. To roll back to version ${version}: POST ${client.url}/setting/rollback {"version": ${version}}`;
}

export const command = defineCommand({
  usage: "FILE [options]",
  flags: fitFlags,
  notes: NOTES,
  schema: fitSchema,
  files: 1,
  async run(values, [path], given) {
    if (path === undefined) throw new InvalidInputError("name the CSV or .xlsx file to fit; see --help");
    const { output, scenario, json } = values;
    refuseOverwriting({ output, scenario }, [path, values.sales]);
    const fit = await fitFile(path, requestOf(values, given));
    console.log(json ? JSON.stringify(fitAsJson(fit), null, 2) : fitAsText(fit));
    // With --json, standard output holds nothing else.
    for (const line of json ? [...fit.notes, ...fit.warnings] : []) console.error(printable(line));
    const tell = json ? console.error : console.log;
    if (output) {
      save("output", output, fit.settings);
      tell(`The settings are saved in ${output}.`);
    }
    if (values.apply) tell(await apply(values.apply, fit.settings));
    if (scenario && fit.model === "counts" && fit.scenario) {
      save("scenario", scenario, fit.scenario);
      tell(
        `\nThe scenario is saved in ${scenario}. To see what its prices leave on the table, run:\n${auditCommand(scenario)}`,
      );
    }
  },
});
