import { randomUUID } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import * as z from "zod";
import { errorCode, InvalidInputError } from "../../base/errors.js";
import { isRecord, parseJson } from "../../base/json.js";
import { digestOf } from "../../base/text/digest.js";
import { printable } from "../../base/text/redact.js";
import { writeText } from "../write-file.js";
import type { BotFiles } from "./bot-files.js";
import { changedSince, digestOfFile, fingerprintSchema } from "./fingerprint.js";
import { HOW_TO_UNWATCH, type InputWatch } from "./input-watch.js";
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
  /** Who is audited, or meets the field in a comparison. */
  merchant: z.string().optional(),
  /** Of an audit. The prices are there once its search has ended. */
  at: z.number().optional(),
  discount: z.number().optional(),
  fixed_prices: z.array(z.number()).optional(),
  warm_up: z.int(),
  /** For each scenario, digests of its bots' scripts. It is all that the first release of this format knows. */
  bot_files: z.array(z.record(z.string(), z.string())),
  /** For each scenario, all that its bots may read. A folder without it also has that release's rules of a tournament. */
  inputs: z.array(fingerprintSchema).optional(),
  /** For each scenario, those of them that changed during play. */
  written: z.array(z.array(z.string())).optional(),
});
type Manifest = z.infer<typeof manifestSchema>;

const manifestPath = (folder: string): string => join(folder, "experiment.json");

/** Of shards that start at once, the first one's manifest stands, unless it is to be replaced. */
function writeManifest(path: string, manifest: Manifest, replaces = false): void {
  const draft = `${path}.${randomUUID()}`;
  writeText(draft, `${JSON.stringify(manifest, null, 2)}\n`);
  try {
    (replaces ? renameSync : linkSync)(draft, path);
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

/** A merchant's `files` change no match, so adding them keeps a folder. */
const withoutFiles = (input: unknown): unknown =>
  isRecord(input) && Array.isArray(input.merchants)
    ? { ...input, merchants: input.merchants.map((merchant) => ({ ...merchant, files: undefined })) }
    : input;

const scriptDigests = (bots: BotFiles): Record<string, string> =>
  Object.fromEntries(bots.scripts.map((path) => [bots.nameOf(path), digestOfFile(path) ?? ""]));

function whyBotsDiffer({ bot_files, inputs, written }: Manifest, watch: InputWatch): string | undefined {
  for (const [i, bots] of watch.sides.entries()) {
    const blended = written?.[i]?.find((name) => bots.covers(name));
    const [changed] = inputs
      ? changedSince(inputs[i] ?? {}, watch.fingerprints()[i] ?? {}, bots)
      : Object.keys(bot_files[i] ?? {}).filter(
          (name) => digestOfFile(resolve(bots.folder, name)) !== bot_files[i]?.[name],
        );
    if (blended) return `of a bot whose file ${printable(blended)} changed while they were played`;
    const isNew = changed && inputs && !Object.hasOwn(inputs[i] ?? {}, changed);
    if (changed)
      return isNew
        ? `from before the file ${printable(changed)} was there, which a bot may read`
        : `of a bot whose file ${printable(changed)} has changed since`;
  }
  return undefined;
}

export interface Claim {
  /** That of the folder's matches. */
  seed: number;
  isNew: boolean;
  isOfFirstRelease: boolean;
  fixedPrices?: number[];
}

/** Claims the folder for the job, or throws if it holds another experiment. */
export function claimFolder(folder: string, job: Job, watch: InputWatch, isSeedDrawn: boolean): Claim {
  const path = manifestPath(folder);
  const { kind, seed, field, warmUp, at, discount } = job;
  const merchant = field || kind === "audit" ? job.merchant : undefined;
  const scenarios = digestOf(JSON.stringify(job.inputs.map(withoutFiles)));
  mkdirSync(folder, { recursive: true });
  const isNew = !existsSync(path);
  if (isNew) {
    const files = { bot_files: watch.sides.map(scriptDigests), inputs: watch.fingerprints() };
    writeManifest(path, {
      format: FORMAT,
      kind,
      scenarios,
      seed,
      field,
      merchant,
      at,
      discount,
      warm_up: warmUp,
      ...files,
    });
  }
  const stored = readManifest(path);
  const [difference] = [
    (stored.kind !== kind || stored.scenarios !== scenarios) && "of another scenario",
    stored.seed !== seed && !isSeedDrawn && `from the seed ${stored.seed}`,
    stored.field !== field && `${stored.field ? "with" : "without"} --field`,
    stored.merchant !== merchant && `with --merchant ${printable(stored.merchant ?? "")}`,
    stored.at !== at && `with --at ${stored.at}`,
    stored.discount !== discount && `with --discount ${stored.discount}`,
    stored.warm_up !== warmUp && `with --warm-up ${stored.warm_up}`,
  ].filter(Boolean);
  const advice = "name another folder, or delete this one";
  if (difference) throw new InvalidInputError(`it holds matches ${difference}; ${advice}`);
  const edit = whyBotsDiffer(stored, watch);
  if (edit)
    throw new InvalidInputError(`it holds matches ${edit}; ${advice}${stored.inputs ? `. ${HOW_TO_UNWATCH}` : ""}`);
  return { seed: stored.seed, isNew, isOfFirstRelease: !stored.inputs, fixedPrices: stored.fixed_prices };
}

/** Keeps a later run from trusting these matches, also when the files have been put back. */
export function markWritten(folder: string, written: string[][]): void {
  const stored = readManifest(manifestPath(folder));
  const all = written.map((names, i) => [...new Set([...(stored.written?.[i] ?? []), ...names])]);
  writeManifest(manifestPath(folder), { ...stored, written: all }, true);
}

/** Returns those that stand: of shards that search at once, the first to finish decides. */
export function keepFixedPrices(folder: string, prices: number[]): number[] {
  const stored = readManifest(manifestPath(folder));
  if (!stored.fixed_prices) writeManifest(manifestPath(folder), { ...stored, fixed_prices: prices }, true);
  return stored.fixed_prices ?? prices;
}

/** For a claim under which nothing of use was played, so that the mended command can have the folder. */
export function releaseFolder(folder: string): void {
  for (const name of ["experiment.json", "matches.csv", "details.jsonl"]) rmSync(join(folder, name), { force: true });
}
