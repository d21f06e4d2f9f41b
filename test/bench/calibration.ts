import { calibrate, MARKETS } from "../support/calibration.js";

/** Trials of 20 episodes are cheap, and a share near 2.5% needs many to be told from 4%. */
const TRIALS = [2000, 400];
const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** Prints the manual's table, and fails if a verdict is wrong, or an interval misses, too often. */
export async function calibration() {
  for (const [name, market] of Object.entries(MARKETS)) {
    const results = [{}, { untilSettled: true }].map((options, i) => calibrate(market, TRIALS[i], options));
    const cells = results.map(({ wrong, covered, decided }) => [wrong, covered, decided].map(percent).join(" | "));
    console.log(`| ${name} | ${market.truth.toFixed(3)} | ${cells.join(" | ")} | ${Math.round(results[1].episodes)} |`);
    if (results.some(({ wrong, covered }) => wrong > 0.04 || covered < 0.9)) process.exitCode = 1;
  }
}
