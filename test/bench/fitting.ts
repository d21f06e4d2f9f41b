import { spawnSync } from "node:child_process";
import { appendFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decisionRandom, sampleIndex } from "../../lib/base/random.js";
import { REPORT_COLUMNS, reportRows } from "../support/sales-report.js";
import { median, numbers, report, runCli, runMeasured, scratchDir } from "./harness.js";

const FEATURES = Array.from({ length: 10 }, (_, j) => `x${j}`);
const PYTHON = process.env.BENCH_PYTHON ?? "/usr/bin/python3";
const ROUNDS = 3;

/** Groups of four rows, with features at full precision on scales from 0.001 to a million. */
function writeData(rows) {
  const path = join(scratchDir(), "data.csv");
  const random = decisionRandom(1, rows);
  let text = `visit,${FEATURES},chosen\n`;
  for (let visit = 0; visit < rows / 4; visit++) {
    const group = Array.from({ length: 4 }, () => FEATURES.map(random));
    const weights = group.map((values) => Math.exp(values.reduce((u, value, j) => u + value * (j - 5) * 0.2, 0)));
    const chosen = sampleIndex(weights, random() * weights.reduce((sum, weight) => sum + weight, 1));
    for (const [i, values] of group.entries())
      text += `${visit},${values.map((value, j) => value * 10 ** (j - 3))},${Number(i === chosen)}\n`;
    if (text.length < 1e6) continue;
    appendFileSync(path, text);
    text = "";
  }
  appendFileSync(path, text);
  return path;
}

export async function fitting() {
  const hasStatsmodels = spawnSync(PYTHON, ["-c", "import statsmodels, pandas"]).status === 0;
  if (!hasStatsmodels) report("statsmodels", `skipped: ${PYTHON} lacks it (Debian: python3-statsmodels)`);
  const baseline = process.env.BENCH_BASELINE;
  for (const rows of numbers("BENCH_ROWS", [250_000, 1_000_000])) {
    const path = writeData(rows);
    const args = ["fit", path, "--outcome", "chosen", "--features", String(FEATURES), "--json"];
    const contenders = Object.entries({
      binary: () => runCli(args),
      conditional: () => runCli([...args, "--group", "visit"]),
      "binary, statsmodels":
        hasStatsmodels && (() => runMeasured(PYTHON, ["test/bench/fit-with-statsmodels.py", path, FEATURES])),
      "binary, the baseline": baseline && (() => runCli(args, baseline)),
    }).filter(([, run]) => run);
    // In turns, so that a busy moment hits them all.
    const rounds = Array.from({ length: ROUNDS }, () => contenders.map(([, run]) => run()));
    for (const [i, [label]] of contenders.entries()) {
      const medianOf = (key) => median(rounds.map((round) => round[i][key]));
      const logLikelihood = JSON.parse(rounds[0][i].stdout).log_likelihood.toFixed(3);
      report(
        `${rows} rows × 10 (${Math.round(statSync(path).size / 1e6)} MB), ${label}`,
        `${medianOf("seconds").toFixed(2)} s, ${medianOf("megabytes")} MB, log-likelihood ${logLikelihood}`,
      );
    }
  }
}

/** The count model, with 100 weeks as effects. BENCH_RSCRIPT names an Rscript that has data.table and fixest. */
export function counts() {
  const rscript = process.env.BENCH_RSCRIPT;
  if (!rscript) report("fixest", "skipped: set BENCH_RSCRIPT (conda-forge: r-fixest, r-data.table)");
  for (const rows of numbers("BENCH_ROWS", [100_000, 1_000_000])) {
    const path = join(scratchDir(), "report.csv");
    writeFileSync(path, [REPORT_COLUMNS, ...reportRows(1, { products: rows / 100, weeks: 100 })].join("\n"));
    const contenders = Object.entries({
      fit: () => runCli(["fit", path, "--effects", "week", "--json"]),
      fixest: rscript && (() => runMeasured(rscript, ["test/bench/fit-with-fixest.R", path])),
    }).filter(([, run]) => run);
    const rounds = Array.from({ length: 5 }, () => contenders.map(([, run]) => run()));
    for (const [i, [label]] of contenders.entries()) {
      const medianOf = (key) => median(rounds.map((round) => round[i][key]));
      const elasticity = JSON.parse(rounds[0][i].stdout).coefficients.log_price.toFixed(6);
      report(
        `${rows} rows, ${label}`,
        `${medianOf("seconds").toFixed(2)} s, ${medianOf("megabytes")} MB, elasticity ${elasticity}`,
      );
    }
  }
}
