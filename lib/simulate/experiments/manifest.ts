import { randomUUID } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { errorCode, InvalidInputError } from "../../base/errors.js";
import { parseJson } from "../../base/json.js";
import { digestOf } from "../../base/text/digest.js";
import type { Job } from "./job.js";

// `experiment.json` says what the matches in an output folder are of, so that no other experiment adds to them.

const FORMAT = 1;

const manifestSchema = z.object({
  format: z.literal(FORMAT),
  kind: z.string(),
  /** A digest of the files as written, so that a release with more defaults still knows them. */
  scenarios: z.string(),
  seed: z.int(),
  field: z.boolean(),
  warm_up: z.int(),
  bot_files: z.array(z.record(z.string(), z.string())),
});
type Manifest = z.infer<typeof manifestSchema>;

/** Of shards that start at once, the first one's manifest stands. */
function writeUnlessThere(path: string, text: string): void {
  const draft = `${path}.${randomUUID()}`;
  writeFileSync(draft, text);
  try {
    linkSync(draft, path);
  } catch (error) {
    // Some file systems have no links.
    if (errorCode(error) !== "EEXIST") renameSync(draft, path);
  }
  rmSync(draft, { force: true });
}

function readManifest(path: string): Manifest {
  try {
    return manifestSchema.parse(parseJson(readFileSync(path, "utf8")));
  } catch {
    throw new InvalidInputError("its experiment.json is damaged, or was written by a newer release");
  }
}

/** Claims the folder for the job, or throws if it holds another experiment. Returns the seed of its matches. */
export function claimFolder(folder: string, job: Job, botFiles: Manifest["bot_files"], isSeedDrawn: boolean): number {
  const path = join(folder, "experiment.json");
  const { kind, seed, field, warmUp } = job;
  const own: Manifest = {
    format: FORMAT,
    kind,
    scenarios: digestOf(JSON.stringify(job.inputs)),
    seed,
    field,
    warm_up: warmUp,
    bot_files: botFiles,
  };
  mkdirSync(folder, { recursive: true });
  if (!existsSync(path)) writeUnlessThere(path, `${JSON.stringify(own, null, 2)}\n`);
  const stored = readManifest(path);
  // Files that have appeared since, such as a bot's own log, are no change of the bot.
  const changed = stored.bot_files.flatMap((files, i) =>
    Object.keys(files).filter((name) => files[name] !== botFiles[i]?.[name]),
  );
  const [difference] = [
    (stored.kind !== kind || stored.scenarios !== own.scenarios) && "of another scenario",
    stored.seed !== seed && !isSeedDrawn && `from the seed ${stored.seed}`,
    stored.field !== field && `${stored.field ? "with" : "without"} --field`,
    stored.warm_up !== warmUp && `with --warm-up ${stored.warm_up}`,
    changed.length > 0 && `of a bot whose file ${changed[0]} has changed since`,
  ].filter(Boolean);
  if (difference)
    throw new InvalidInputError(`it holds matches ${difference}; name another folder, or delete this one`);
  return stored.seed;
}
