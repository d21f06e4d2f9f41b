import { calibrate, MARKETS } from "../support/calibration.js";

const TRIALS = 400;
const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** Prints the manual's table, and fails if a verdict is wrong, or an interval misses, too often. */
export async function calibration() {
  for (const [name, market] of Object.entries(MARKETS)) {
    const results = [{}, { untilSettled: true }].map((options) => calibrate(market, TRIALS, options));
    const cells = results.map(({ wrong, covered, decided }) => [wrong, covered, decided].map(percent).join(" | "));
    console.log(`| ${name} | ${market.truth.toFixed(3)} | ${cells.join(" | ")} | ${Math.round(results[1].episodes)} |`);
    if (results.some(({ wrong, covered }) => wrong > 0.04 || covered < 0.9)) process.exitCode = 1;
  }
}
