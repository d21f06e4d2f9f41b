import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createSimulation } from "../../lib/market/simulation/simulation.js";
import { CALVANO, played, scenarioOf, scenarioPath, seller } from "../support/scenarios.js";
import { median, report, runCli, scenarioFile, scratchDir } from "./harness.js";

const ROUNDS = 5;
const BEHAVIORS = ["multinomial_logit", "prefer_cheap", "cheap", "reservation_price"].map((name) => ({ name }));

const sampled = (minutes, more = {}) =>
  scenarioOf(
    [
      seller("a", "random", 25, { options: { low: 18, high: 32 } }),
      seller("b", "undercut", 26),
      seller("c", "two_bound", 27, { options: { low: 17, high: 30 } }),
    ],
    { settings: { consumer_per_minute: 6000, duration_minutes: minutes, behaviors: BEHAVIORS, ...more } },
  );

/** The median of how many things a second `work` does. It returns their number. */
function perSecond(work) {
  const rates = Array.from({ length: ROUNDS }, () => {
    const began = performance.now();
    return (1000 * work()) / (performance.now() - began);
  });
  return median(rates);
}
/** The same for several, which take turns so that a busy moment hits them all. */
function inTurns(works) {
  const rate = (work, began = performance.now()) => (1000 * work()) / (performance.now() - began);
  const rounds = Array.from({ length: 2 * ROUNDS }, () => works.map((work) => rate(work)));
  return works.map((_, i) => median(rounds.map((round) => round[i])));
}
const millions = (rate) => `${(rate / 1e6).toFixed(2)} million a second`;

/** The market of `sampled`, hard-wired, with Math.random. */
function plainVisits(steps) {
  let prices = [25, 26, 27];
  let visits = 0;
  let time = 0;
  const revenue = [0, 0, 0];
  for (let step = 1; step <= steps; step++) {
    const rival = Math.min(prices[0], prices[1]);
    prices = [
      18 + 14 * Math.random(),
      Math.max(10, Math.min(prices[0], prices[2]) - 0.05),
      rival <= 17 || rival > 30 ? 30 : rival - 0.1,
    ];
    const low = Math.min(...prices);
    const high = Math.max(...prices);
    const share = (weights, outside) =>
      weights.map((weight) => weight / (outside + weights[0] + weights[1] + weights[2]));
    const cheapest = prices.map((price) => Number(price === low));
    const mix = [
      share(
        prices.map((price) => Math.exp(4.1 - 0.15 * price)),
        1,
      ),
      share(
        prices.map((price) => high + 1 - price),
        0,
      ),
      cheapest,
      cheapest.map((is) => is * Math.exp(-low / 30)),
    ];
    for (; time < step * 5000; time -= 10 * Math.log1p(-Math.random()), visits++) {
      const probabilities = mix[Math.floor(Math.random() * 4)];
      const draw = Math.random();
      const pick =
        draw < probabilities[0]
          ? 0
          : draw < probabilities[0] + probabilities[1]
            ? 1
            : draw < probabilities[0] + probabilities[1] + probabilities[2]
              ? 2
              : -1;
      if (pick >= 0) revenue[pick] += prices[pick];
    }
  }
  return revenue[0] > 0 ? visits : 0;
}

function plainSteps(steps) {
  let profit = 0;
  for (let i = 0; i < steps; i++) {
    const p = 1.4 + Math.random() / 2;
    const q = 1.4 + Math.random() / 2;
    const a = Math.exp(8 - 4 * p);
    const b = Math.exp(8 - 4 * q);
    profit += ((p - 1) * a + (q - 1) * b) / (1 + a + b);
  }
  return profit > 0 ? steps : 0;
}

function simulatedVisits(more) {
  const simulation = createSimulation(sampled(500, more));
  for (simulation.reset(); !simulation.done; ) simulation.step();
  return simulation.results().visits;
}

/** Every step has new prices, so nothing can be reused. */
function simulatedSteps(steps) {
  const merchants = ["a", "b"].map((name) => seller(name, "external", 1.5, { offer: { cost: 1 } }));
  const simulation = createSimulation(
    scenarioOf(merchants, {
      settings: { behaviors: CALVANO, duration_minutes: null },
      demand: "expected",
      price_step: null,
    }),
  );
  simulation.reset();
  for (let i = 0; i < steps; i++)
    simulation.step({ a: { prices: { 1: 1.4 + Math.random() / 2 } }, b: { prices: { 2: 1.4 + Math.random() / 2 } } });
  return steps;
}

export async function sampling() {
  const [simulated, plain] = inTurns([simulatedVisits, () => plainVisits(6000)]);
  report("sampled, 3 merchants, 4 behaviors, 500 visits a step", millions(simulated));
  report("  a plain loop", `${millions(plain)}; the simulator has ${(simulated / plain).toFixed(2)} of that`);
}

/** The example, against the same market in which all shoppers see everything. */
export async function box() {
  const scenario = JSON.parse(readFileSync("examples/buy-box/steady.json", "utf8"));
  const behaviors = scenario.settings.behaviors.map((entry) => ({ ...entry, sees: "all" }));
  const open = {
    ...scenario,
    settings: { ...scenario.settings, buy_box: null, behaviors },
    merchants: scenario.merchants.map((merchant) =>
      merchant.strategy === "buy_box" ? { ...merchant, strategy: "two_bound" } : merchant,
    ),
  };
  const visitsOf = (market) => () =>
    Array.from({ length: 100 }, (_, seed) => played(market, seed).visits).reduce((a, b) => a + b);
  const [boxed, without] = inTurns([visitsOf(scenario), visitsOf(open)]);
  report("the Buy Box example", `${millions(boxed)}; ${(boxed / without).toFixed(2)} of the speed without a box`);
}

export async function returning() {
  const loyal = {
    name: "multinomial_logit",
    settings: { coefficients: { intercept: 5, price: -0.15, bought_last_time: 2 } },
  };
  const without = perSecond(simulatedVisits);
  report("shoppers who do not come back", millions(without));
  for (const [label, patience, return_minutes] of [
    ["loyal, 60,000 shoppers", 0, 10],
    ["loyal, with patience 1, 1,200,000 shoppers", 1, 100],
  ]) {
    const behaviors = BEHAVIORS.with(0, loyal).map((entry) => ({ ...entry, patience }));
    const rate = perSecond(() => simulatedVisits({ return_minutes, behaviors }));
    report(label, `${millions(rate)}; ${(rate / without).toFixed(2)} of it`);
  }
}

export async function stepping() {
  report("step, 2 external merchants, expected", millions(perSecond(() => simulatedSteps(1e6))));
  report("  a plain loop", millions(perSecond(() => plainSteps(1e7))));
}

const BOT = [
  "python3",
  "-c",
  'import json, sys\nfor line in sys.stdin: print(json.dumps({"prices": {"1": 20 + json.loads(line)["step"] % 7}}), flush=True)',
];

/** Sends one fixed observation over and over, and only waits for each answer. */
async function echoSeconds([program, ...args], line, turns) {
  const began = performance.now();
  const child = spawn(program, args);
  let left = turns;
  // An unbuffered Python writes the line's end apart, and only that ends a round trip.
  child.stdout.on("data", (chunk) => {
    if (!chunk.includes("\n")) return;
    if (--left > 0) child.stdin.write(line);
    else child.stdin.end();
  });
  child.stdin.write(line);
  await once(child, "exit");
  return (performance.now() - began) / 1000;
}

export async function bots() {
  const turns = 60_000;
  const withMine = (plays, minutes) =>
    scenarioOf([seller("mine", plays, 20), seller("b", "undercut", 25), seller("c", "fixed", 25)], {
      settings: { duration_minutes: minutes },
    });
  const line = `${JSON.stringify(createSimulation(withMine("external", 1)).reset().mine)}\n`;
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const [short, long] = [1, turns].map(
      (count) => runCli(["simulate", scenarioFile(withMine(BOT, count / 12))]).seconds,
    );
    const echo = async (command) =>
      turns / ((await echoSeconds(command, line, turns)) - (await echoSeconds(command, line, 1)));
    rounds.push([
      turns / (long - short),
      await echo(BOT),
      await echo(["python3", "-c", 'import sys\nfor line in sys.stdin: print("{}", flush=True)']),
    ]);
  }
  const [ours, same, bare] = [0, 1, 2].map((i) => median(rounds.map((round) => round[i])));
  report("a Python bot in simulate", `${Math.round(ours)} turns a second`);
  report("  the same bot, sent one fixed line", `${Math.round(same)} a second; ${(ours / same).toFixed(2)} of it`);
  report("  a Python echo that parses nothing", `${Math.round(bare)} a second; ${(ours / bare).toFixed(2)} of it`);
}

export async function scaling() {
  for (const [label, minutes, flags] of [
    ["no output", 1000, () => []],
    ["--output", 50, () => ["--output", scratchDir()]],
  ]) {
    const [short, long] = [minutes, 10 * minutes].map((length) =>
      runCli(["simulate", scenarioFile(sampled(length)), ...flags()]),
    );
    const describe = ({ seconds, megabytes }) => `${seconds.toFixed(1)} s, ${megabytes} MB`;
    report(`${label}: ${minutes * 6000} visits, and ten times as many`, `${describe(short)}; ${describe(long)}`);
  }
  report("the example bot's week", `${runCli(["simulate", "examples/bot/scenario.json"]).seconds.toFixed(1)} s`);
}

export async function formulas() {
  const FORMULA = [{ name: "formula", settings: { utility: "(2 - price) / 0.25" } }];
  const merchants = ["a", "b"].map((name) => seller(name, "random", 1.5, { options: { low: 1.4, high: 1.9 } }));
  for (const demand of ["sampled", "expected"]) {
    // One visit a step, and new prices in each, so that the formula is evaluated for every visit.
    const speedOf = (behaviors) => {
      const settings = { behaviors, consumer_per_minute: 60, duration_minutes: 2000 };
      const scenario = scenarioOf(merchants, { settings, demand, step_seconds: 1, price_step: null });
      return perSecond(() => played(scenario).visits);
    };
    const ratios = Array.from({ length: 3 }, () => speedOf(FORMULA) / speedOf(CALVANO));
    report(
      `Calvano's logit as a formula, with ${demand} demand`,
      `${median(ratios).toFixed(2)} of the built-in one's speed`,
    );
  }
}

export async function learning() {
  const began = performance.now();
  const output = execFileSync(process.execPath, ["examples/q-learning/q-learning.mjs", "20"], { encoding: "utf8" });
  const gain = Number(/mean profit gain (.*)/.exec(output)[1]);
  report(
    "Q-learning, 20 trials; the paper has 0.849",
    `profit gain ${gain}, in ${Math.round((performance.now() - began) / 1000)} s`,
  );
  for (const line of output.trim().split("\n").slice(-3)) report(line, "");
  if (!(Math.abs(gain - 0.849) <= 0.08)) process.exitCode = 1;
}

export async function offers() {
  const products = Array.from({ length: 50 }, (_, i) => ({ product_id: i + 1, unit_price: 10 }));
  const [few, many] = [20, 200].map((count) => {
    const merchants = Array.from({ length: count }, (_, m) => ({
      name: `m${m}`,
      ...(m % 2 ? { strategy: "undercut" } : { strategy: "two_bound", options: { low: 15, high: 30 } }),
      offers: products.map(({ product_id }) => ({ product_id, price: 20 + (m % 10) })),
    }));
    const scenario = scenarioOf(merchants, { products, settings: { duration_minutes: 60, behaviors: BEHAVIORS } });
    return 1 / perSecond(() => played(scenario).episodes);
  });
  report(
    "20 and 200 merchants with 50 offers each, for an hour",
    `${few.toFixed(2)} s and ${many.toFixed(2)} s: ${(many / few).toFixed(1)} ×`,
  );
  report(
    "solve, 100 offers under a logit",
    `${runCli(["solve", scenarioPath("solve-100-offers")]).seconds.toFixed(1)} s`,
  );
}
