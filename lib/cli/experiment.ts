import { join } from "node:path";
import { InvalidInputError } from "../base/errors.js";
import type { AuditPlan } from "../market/audit/plan.js";
import type { ComparisonPlan } from "../market/experiments/compare-plan.js";
import { Scoreboard } from "../market/experiments/scoreboard.js";
import { drawSeed } from "../market/simulation/simulation.js";
import type { ExperimentReport } from "../simulate/findings/charts.js";
import { findingsAsText } from "../simulate/findings/findings.js";
import { BotFiles } from "../simulate/matches/bot-files.js";
import { InputWatch, whyMatchesDepend } from "../simulate/matches/input-watch.js";
import { FirstTurnError, type Job, planOf } from "../simulate/matches/job.js";
import { KINDS } from "../simulate/matches/kinds.js";
import { claimFolder, keepFixedPrices, markWritten, releaseFolder } from "../simulate/matches/manifest.js";
import { MatchFiles } from "../simulate/matches/match-files.js";
import { reportPage } from "../simulate/report.js";
import { writeText } from "../simulate/write-file.js";
import type { ExperimentValues } from "./experiment-flags.js";
import { inOutputFolder, printWarnings, readScenario, type ScenarioFile } from "./input-files.js";
import { onInterrupt } from "./interrupt.js";
import { MatchRunner } from "./match-runner.js";

// What the commands `compare`, `tournament` and `audit` share.

type Values = ExperimentValues & Pick<Job, "at" | "discount">;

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
    at: values.at,
    discount: values.discount,
    keepsFirstRules: false,
    warmUp: values["warm-up"],
    timeoutMs: 1000 * values["bot-timeout"],
    saveMs: 1000 * values["bot-save-timeout"],
    tracedEpisodes: values.output === undefined ? 0 : KINDS[kind].tracedEpisodes,
    openingEpisodes: values.shard?.of ?? 1,
  };
}

export async function runExperiment(kind: Job["kind"], paths: string[], values: Values): Promise<void> {
  const { output, shard, json } = values;
  const scenarios = paths.map((path) => readScenario(path, values.settings));
  const given = values.seed ?? scenarios[0]?.scenario.settings.seed ?? null;
  const job = jobOf(kind, scenarios, given ?? drawSeed(), values);
  // A plan that is refused must leave no folder behind.
  const planned = planOf(job);
  if (kind === "compare" && job.field) [job.merchant] = (planned as ComparisonPlan).subjects;
  if (kind === "audit") job.merchant = (planned as AuditPlan).subject.name;
  const known = [...paths, ...(values.settings ? [values.settings] : [])];
  const watch = new InputWatch(scenarios.map(({ scenario, folder }) => new BotFiles(scenario, folder, known)));
  const edited = watch.differing();
  const claim = output
    ? await inOutputFolder(output, () => claimFolder(output, job, watch, given === null))
    : undefined;
  if (claim)
    Object.assign(job, { seed: claim.seed, keepsFirstRules: claim.isOfFirstRelease, fixedPrices: claim.fixedPrices });
  const hasBots = scenarios.some(({ scenario }) => scenario.merchants.some(({ command }) => command));
  const ofFiles = [...watch.warnings, ...(claim?.isOfFirstRelease && hasBots ? [ONLY_SCRIPTS] : [])];
  let experiment = claim ? planOf(job) : planned;
  printWarnings([...experiment.warnings, ...ofFiles]);

  const runner = new MatchRunner(job, values.jobs);
  const checkInputs = (): string | undefined => {
    const written = watch.written();
    const doubt = whyMatchesDepend(written);
    if (doubt && output) markWritten(output, written);
    return doubt;
  };
  onInterrupt(() => runner.close().then(() => void checkInputs()));
  let files: MatchFiles | undefined;
  try {
    if (kind === "audit" && !job.fixedPrices && !(experiment as AuditPlan).reasons.best_fixed) {
      const found = await runner.searchFixedPrices(experiment as AuditPlan);
      job.fixedPrices = output ? keepFixedPrices(output, found) : found;
      experiment = planOf(job);
    }
    experiment.warnings.push(...ofFiles);
    const board = new Scoreboard(experiment);
    files = output ? new MatchFiles(output, experiment) : undefined;
    if (output) await inOutputFolder(output, () => files?.open(shard, (match) => board.add(match)));
    const played = await runner.playMissing(board, shard, files);
    board.doubt = checkInputs();
    if (shard) {
      const told = `Shard ${shard.number} of ${shard.of} played ${played} matches. When all have ended, run the command without --shard.`;
      console.log(json ? JSON.stringify({ shard: shard.number, shards: shard.of, played }) : told);
      return printWarnings(board.doubt ? [board.doubt] : []);
    }

    const { findings, json: result } = KINDS[kind].conclude(board, edited);
    if (json && given === null) console.error(`The drawn seed was ${job.seed}.`);
    // The result comes first, so that a full disk does not cost it.
    console.log(json ? JSON.stringify(result, null, 2) : findingsAsText(findings));
    printWarnings(
      findings.warnings.slice(experiment.warnings.length).filter((warning) => json || warning !== board.doubt),
    );
    if (!output) return;
    const charts = await KINDS[kind].charts(board, {
      traces: (indexes) => runner.traces(experiment, indexes, files as MatchFiles),
      profitsOf: (trials) => runner.profitsOf(trials),
    });
    const report: ExperimentReport = { ...findings, ...charts, title: KINDS[kind].title(paths) };
    writeText(join(output, "report.html"), reportPage(EMBEDDED_EXPERIMENT_REPORT, report));
    if (!json) console.log(`\nThe report is ${join(output, "report.html")}.`);
  } catch (error) {
    await runner.close();
    checkInputs();
    if (error instanceof FirstTurnError && output && claim?.isNew && !shard) releaseFolder(output);
    throw error;
  } finally {
    files?.close();
    await runner.close();
  }
}

export function requireFiles(paths: (string | undefined)[], count: number, what: string): string[] {
  if (paths.length < count) throw new InvalidInputError(`name ${what}; see --help`);
  return paths as string[];
}
