import { spawnSync } from "node:child_process";
import { appendFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { decisionRandom, sampleIndex } from "../../lib/base/random.js";
import { report, scratchDir } from "./harness.js";

const FEATURES = Array.from({ length: 10 }, (_, j) => `x${j}`);
const REPORT_MEMORY =
  "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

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
  for (const rows of [250_000, 500_000, 1_000_000]) {
    const path = writeData(rows);
    for (const [label, more] of [
      ["binary", []],
      ["conditional", ["--group", "visit"]],
    ]) {
      const args = [
        "--import",
        REPORT_MEMORY,
        "dist/cli.js",
        "fit",
        path,
        "--outcome",
        "chosen",
        "--features",
        String(FEATURES),
        ...more,
      ];
      const began = performance.now();
      const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
      if (status !== 0) throw new Error(stderr);
      const seconds = ((performance.now() - began) / 1000).toFixed(1);
      const megabytes = Math.round(statSync(path).size / 1e6);
      report(
        `${label}, ${rows} rows × 10 features (${megabytes} MB)`,
        `${seconds} s, ${Math.round(/peak (\d+)/.exec(stderr)[1] / 1024)} MB`,
      );
    }
  }
}
