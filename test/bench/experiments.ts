import { scenarioOf, seller } from "../support/scenarios.js";
import { median, report, runCli, scenarioFile } from "./harness.js";

const ROUNDS = 3;
const EPISODES = 300;

export async function tournaments() {
  const settings = { duration_minutes: 240, behaviors: [{ name: "multinomial_logit" }, { name: "reservation_price" }] };
  const path = scenarioFile(scenarioOf([seller("a", "undercut", 25), seller("b", "two_bound", 25)], { settings }));
  const play = (episodes, jobs) => runCli(["tournament", path, "--episodes", String(episodes), "--jobs", String(jobs)]);
  // Two entrants make five matches a seed. In turns, so that a busy moment hits them all.
  const rounds = Array.from({ length: ROUNDS }, () => [
    play(EPISODES, 1),
    play(EPISODES, 2),
    runCli(["simulate", path, "--episodes", String(5 * EPISODES)]),
    play(EPISODES / 10, 1),
  ]);
  const [one, two, plain, tenth] = [0, 1, 2, 3].map((i) => median(rounds.map((round) => round[i].seconds)));
  report(
    `${5 * EPISODES} matches with --jobs 1 and --jobs 2`,
    `${one.toFixed(1)} s and ${two.toFixed(1)} s: ${(one / two).toFixed(2)} ×`,
  );
  report(
    "  as many episodes in simulate",
    `${plain.toFixed(1)} s; one job has ${(plain / one).toFixed(2)} of its speed`,
  );
  report(
    "  a tenth of them, and all",
    `${(one / tenth).toFixed(1)} × the time; ${rounds[0][3].megabytes} and ${rounds[0][0].megabytes} MB`,
  );
  report(
    "the example bot against the field",
    `${runCli(["tournament", "examples/bot/varied.json", "--field"]).seconds.toFixed(0)} s`,
  );
}
