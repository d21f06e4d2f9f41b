import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import * as z from "zod";
import { InvalidInputError } from "../base/errors.js";
import { numeric } from "../base/fields.js";
import type { Experiment } from "../market/experiments/experiment.js";
import { experimentFields, matchCount } from "../market/experiments/experiment.js";
import { Scoreboard } from "../market/experiments/scoreboard.js";
import { drawSeed } from "../market/simulation.js";
import { botFiles } from "../simulate/experiments/bot-files.js";
import type { ExperimentReport, Findings } from "../simulate/experiments/findings.js";
import { concludeComparison, concludeTournament, findingsAsText } from "../simulate/experiments/findings.js";
import type { Job } from "../simulate/experiments/job.js";
import { planOf } from "../simulate/experiments/job.js";
import { claimFolder } from "../simulate/experiments/manifest.js";
import type { Shard } from "../simulate/experiments/match-files.js";
import { MatchFiles } from "../simulate/experiments/match-files.js";
import { Pool } from "../simulate/experiments/pool.js";
import { reportPage } from "../simulate/report.js";
import type { Flag } from "./command.js";
import { inOutputFolder, printWarnings, readScenario } from "./input-files.js";
import { onInterrupt } from "./interrupt.js";
import { PLAY_FIELDS, PLAY_FLAGS } from "./play-flags.js";
import { Progress } from "./progress.js";

// What the commands `compare` and `tournament` share.

export const experimentFlags: Record<string, Flag> = {
  episodes: { value: "N", help: "the seeds that each line-up meets; default 20" },
  jobs: { value: "N", help: "matches at a time; default one for each core" },
  "warm-up": { value: "N", help: "episodes that a bot plays before each match, which do not count" },
  output: { value: "DIR", help: "keep the matches and a report here; the same command then resumes" },
  shard: { value: "K/N", help: "play only every Nth match, from the Kth, into a file of its own" },
  ...PLAY_FLAGS,
};

const SHARD_RULE = "must be K/N with K from 1 to N, such as 3/8";

export const experimentSchema = z
  .object({
    ...PLAY_FIELDS,
    episodes: experimentFields.episodes,
    jobs: numeric({ min: 1, max: 1024, whole: true }).default(availableParallelism()),
    "warm-up": numeric({ min: 0, max: 1e6, whole: true }).default(0),
    field: z.boolean().default(false),
    shard: z
      .string()
      .regex(/^\d+\/\d+$/, { error: SHARD_RULE })
      .transform((text): Shard => ({ number: Number(text.split("/")[0]), of: Number(text.split("/")[1]) }))
      .refine((shard) => shard.number >= 1 && shard.number <= shard.of, { error: SHARD_RULE })
      .optional(),
  })
  .refine(({ shard, output }) => !shard || output, { path: ["shard"], error: "needs --output" });

type Values = z.output<typeof experimentSchema>;

async function playMissing(job: Job, board: Scoreboard, { jobs, shard }: Values, files?: MatchFiles): Promise<number> {
  const { experiment } = board;
  function* missing(): Generator<number> {
    for (let index = (shard?.number ?? 1) - 1; index < matchCount(experiment); index += shard?.of ?? 1)
      if (!board.has(index)) yield index;
  }
  let [total, played] = [0, 0];
  for (const _ of missing()) total++;
  if (!shard && total < matchCount(experiment))
    console.error(`${matchCount(experiment) - total} matches were found, and ${total} are left to play.`);
  const pool = new Pool(job, experiment, new URL(EMBEDDED_WORKER, import.meta.url));
  const progress = new Progress("Playing");
  onInterrupt(() => pool.close());
  await pool
    .play(missing(), Math.min(jobs, total), (match) => {
      const failing = board.failures.size;
      files?.add(match);
      board.add(match);
      // At once, since a bot that hangs makes every one of its matches slow.
      if (board.failures.size > failing)
        console.error(`In match ${match.index}, ${match.merchants.find(({ failure }) => failure)?.failure}`);
      progress.show(++played / total);
    })
    .finally(() => progress.clear());
  return total;
}

function writeReport(
  path: string,
  title: string,
  findings: Findings,
  { lineUps }: Experiment,
  files: MatchFiles,
): void {
  const traces = lineUps.flatMap(({ kind, names, isShown }, index) => {
    const trace = isShown && files.trace(index);
    return trace ? { label: kind === "duel" ? names.join(" against ") : kind, names, trace } : [];
  });
  const report: ExperimentReport = { ...findings, title, traces };
  writeFileSync(path, reportPage(EMBEDDED_EXPERIMENT_REPORT, report));
}

export async function runExperiment(kind: Job["kind"], paths: string[], values: Values): Promise<void> {
  const { output, shard, json, field } = values;
  const scenarios = paths.map((path) => readScenario(path, values.settings));
  const given = values.seed ?? scenarios[0]?.scenario.settings.seed ?? null;
  const job: Job = {
    kind,
    inputs: scenarios.map(({ input }) => input),
    folders: scenarios.map(({ folder }) => folder),
    episodes: values.episodes,
    seed: given ?? drawSeed(),
    field,
    warmUp: values["warm-up"],
    timeoutMs: 1000 * values["bot-timeout"],
    saveMs: 1000 * values["bot-save-timeout"],
    traces: output !== undefined,
  };
  // A plan that is refused must leave no folder behind.
  const planned = planOf(job);
  const digests = scenarios.map(({ scenario, folder }) => botFiles(scenario, folder));
  if (output) job.seed = await inOutputFolder(output, () => claimFolder(output, job, digests, given === null));
  const board = new Scoreboard({ ...planned, seed: job.seed });
  const files = output ? new MatchFiles(output, board.experiment) : undefined;
  printWarnings(planned.warnings);
  if (output) await inOutputFolder(output, () => files?.open(shard, (match) => board.add(match)));
  const played = await playMissing(job, board, values, files).finally(() => files?.close());
  if (shard) {
    const told = `Shard ${shard.number} of ${shard.of} played ${played} matches. When all have ended, run the command without --shard.`;
    return console.log(json ? JSON.stringify({ shard: shard.number, shards: shard.of, played }) : told);
  }

  const { findings, json: result } =
    kind === "compare" ? concludeComparison(board, digests) : concludeTournament(board);
  const report = output && join(output, "report.html");
  const title = kind === "compare" ? `A: ${paths[0]}, B: ${paths[1]}` : `Tournament of ${basename(paths[0] ?? "")}`;
  if (report && files) writeReport(report, title, findings, board.experiment, files);
  if (json && given === null) console.error(`The drawn seed was ${job.seed}.`);
  console.log(
    json ? JSON.stringify(result, null, 2) : findingsAsText(findings) + (report ? `\n\nThe report is ${report}.` : ""),
  );
  printWarnings(findings.warnings.slice(planned.warnings.length));
}

export function requireFiles(paths: (string | undefined)[], count: number, what: string): string[] {
  if (paths.length < count) throw new InvalidInputError(`name ${what}; see --help`);
  return paths as string[];
}
