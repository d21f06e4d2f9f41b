import { basename, join } from "node:path";
import { InvalidInputError } from "../base/errors.js";
import { isComparisonSettled } from "../market/experiments/compare.js";
import type { ComparisonPlan } from "../market/experiments/compare-plan.js";
import type { Experiment } from "../market/experiments/experiment.js";
import { roundsOf } from "../market/experiments/rounds.js";
import { Scoreboard } from "../market/experiments/scoreboard.js";
import { isRankingSettled } from "../market/experiments/tournament.js";
import { drawSeed } from "../market/simulation.js";
import { BotFiles } from "../simulate/experiments/bot-files.js";
import { concludeComparison } from "../simulate/experiments/comparison-findings.js";
import { type ExperimentReport, type Findings, findingsAsText } from "../simulate/experiments/findings.js";
import { InputWatch, whyMatchesDepend } from "../simulate/experiments/input-watch.js";
import { DeadOnArrivalError, type Job, planOf } from "../simulate/experiments/job.js";
import { type Claim, claimFolder, markWritten, releaseFolder } from "../simulate/experiments/manifest.js";
import { MatchFiles } from "../simulate/experiments/match-files.js";
import { Pool } from "../simulate/experiments/pool.js";
import { concludeTournament } from "../simulate/experiments/tournament-findings.js";
import { reportPage } from "../simulate/report.js";
import { writeText } from "../simulate/write-file.js";
import type { ExperimentValues as Values } from "./experiment-flags.js";
import { inOutputFolder, printWarnings, readScenario, type ScenarioFile } from "./input-files.js";
import { onInterrupt } from "./interrupt.js";
import { Progress } from "./progress.js";

// What the commands `compare` and `tournament` share.

const ONLY_SCRIPTS =
  "this folder was begun by an earlier release, which noted only the bots' scripts; if a bot's other files have changed since, name a new folder";

function jobOf(kind: Job["kind"], scenarios: ScenarioFile[], seed: number, values: Values): Job {
  return {
    kind,
    inputs: scenarios.map(({ input }) => input),
    folders: scenarios.map(({ folder }) => folder),
    episodes: values.episodes,
    untilSettled: values["until-settled"],
    seed,
    field: values.field,
    merchant: values.merchant,
    keepsFirstRules: false,
    warmUp: values["warm-up"],
    timeoutMs: 1000 * values["bot-timeout"],
    saveMs: 1000 * values["bot-save-timeout"],
    traces: values.output !== undefined,
    openingEpisodes: values.shard?.of ?? 1,
  };
}

/** Returns how many matches it played. */
async function playMissing(
  pool: Pool,
  board: Scoreboard,
  { jobs, shard }: Values,
  files?: MatchFiles,
): Promise<number> {
  const { lineUps, looks } = board.experiment;
  const failing = new Set<string>();
  let total = 0;
  for (const missing of roundsOf(board, pool.job.kind === "compare" ? isComparisonSettled : isRankingSettled)) {
    const indexes = shard ? missing.filter((index) => index % shard.of === shard.number - 1) : missing;
    const added = (board.episodes - (looks[looks.indexOf(board.episodes) - 1] ?? 0)) * lineUps.length;
    if (!shard && missing.length < added)
      console.error(`${added - missing.length} matches were found, and ${missing.length} are left to play.`);
    const progress = new Progress(looks.length > 1 ? `Playing to ${board.episodes} episodes` : "Playing");
    let played = 0;
    await pool
      .play(indexes.values(), Math.min(jobs, indexes.length), (match) => {
        files?.add(match);
        board.add(match);
        // At once, since a bot that hangs makes every one of its matches slow.
        for (const [position, { failure }] of match.merchants.entries()) {
          const name = lineUps[match.index % lineUps.length]?.names[position] as string;
          if (failure && !failing.has(name) && failing.add(name)) console.error(`In match ${match.index}, ${failure}`);
        }
        progress.show(++played / indexes.length);
      })
      .finally(() => progress.clear());
    total += played;
  }
  return total;
}

function writeReport(
  path: string,
  title: string,
  findings: Findings,
  { lineUps }: Experiment,
  files: MatchFiles,
): void {
  const traces = lineUps.flatMap(({ names, label }, index) => {
    const trace = label && files.trace(index);
    return trace ? { label, names, trace } : [];
  });
  const report: ExperimentReport = { ...findings, title, traces };
  writeText(path, reportPage(EMBEDDED_EXPERIMENT_REPORT, report));
}

export async function runExperiment(kind: Job["kind"], paths: string[], values: Values): Promise<void> {
  const { output, shard, json } = values;
  const scenarios = paths.map((path) => readScenario(path, values.settings));
  const given = values.seed ?? scenarios[0]?.scenario.settings.seed ?? null;
  const job = jobOf(kind, scenarios, given ?? drawSeed(), values);
  // A plan that is refused must leave no folder behind.
  const planned = planOf(job);
  if (kind === "compare" && job.field) [job.merchant] = (planned as ComparisonPlan).subjects;
  const known = [...paths, ...(values.settings ? [values.settings] : [])];
  const watch = new InputWatch(scenarios.map(({ scenario, folder }) => new BotFiles(scenario, folder, known)));
  const edited = watch.differing();
  let claim: Claim | undefined;
  if (output) claim = await inOutputFolder(output, () => claimFolder(output, job, watch, given === null));
  if (claim) Object.assign(job, { seed: claim.seed, keepsFirstRules: claim.isOfFirstRelease });
  const experiment = claim ? planOf(job) : planned;
  const hasBots = scenarios.some(({ scenario }) => scenario.merchants.some(({ command }) => command));
  experiment.warnings.push(...watch.warnings, ...(claim?.isOfFirstRelease && hasBots ? [ONLY_SCRIPTS] : []));
  printWarnings(experiment.warnings);

  const board = new Scoreboard(experiment);
  const files = output ? new MatchFiles(output, experiment) : undefined;
  if (output) await inOutputFolder(output, () => files?.open(shard, (match) => board.add(match)));
  const checkInputs = (): void => {
    const written = watch.written();
    board.doubt = whyMatchesDepend(written);
    if (board.doubt && output) markWritten(output, written);
  };
  const pool = new Pool(job, experiment, new URL(EMBEDDED_WORKER, import.meta.url));
  onInterrupt(() => pool.close().then(checkInputs));
  const played = await playMissing(pool, board, values, files)
    .finally(() => {
      files?.close();
      checkInputs();
    })
    .catch((error) => {
      if (error instanceof DeadOnArrivalError && output && claim?.isNew && !shard) releaseFolder(output);
      throw error;
    });
  if (shard) {
    const told = `Shard ${shard.number} of ${shard.of} played ${played} matches. When all have ended, run the command without --shard.`;
    console.log(json ? JSON.stringify({ shard: shard.number, shards: shard.of, played }) : told);
    return printWarnings(board.doubt ? [board.doubt] : []);
  }

  const { findings, json: result } = kind === "compare" ? concludeComparison(board, edited) : concludeTournament(board);
  if (json && given === null) console.error(`The drawn seed was ${job.seed}.`);
  // The result comes first, so that a full disk does not cost it.
  console.log(json ? JSON.stringify(result, null, 2) : findingsAsText(findings));
  printWarnings(
    findings.warnings.slice(experiment.warnings.length).filter((warning) => json || warning !== board.doubt),
  );
  if (!output || !files) return;
  const report = join(output, "report.html");
  const title = kind === "compare" ? `A: ${paths[0]}, B: ${paths[1]}` : `Tournament of ${basename(paths[0] ?? "")}`;
  writeReport(report, title, findings, experiment, files);
  if (!json) console.log(`\nThe report is ${report}.`);
}

export function requireFiles(paths: (string | undefined)[], count: number, what: string): string[] {
  if (paths.length < count) throw new InvalidInputError(`name ${what}; see --help`);
  return paths as string[];
}
