import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { createSimulation } from "../../lib/market/simulation/simulation.js";

export const CALVANO = [{ name: "multinomial_logit", settings: { coefficients: { intercept: 8, price: -4 } } }];

/** A merchant with one offer of product 1. `plays` is a strategy's name or a command. */
export const seller = (name, plays, price, { offer, ...more } = {}) => ({
  name,
  [Array.isArray(plays) ? "command" : "strategy"]: plays,
  offers: [{ product_id: 1, price, ...offer }],
  ...more,
});

export const scenarioOf = (merchants, { settings, ...more } = {}) => ({
  settings: { seed: 1, duration_minutes: 1, behaviors: [{ name: "cheap" }], ...settings },
  products: [{ product_id: 1, unit_price: 10 }],
  merchants,
  ...more,
});

/** One visit each second, from the start. */
export const CLOCKWORK = { arrival_process: "paced", consumer_per_minute: 60, min_wait: 0, max_wait: 0 };

/** The command of a bot whose answer to each observation `seen` is the value of this JavaScript. */
export const nodeBot = (answer) => [
  process.execPath,
  "-e",
  `require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
    const seen = JSON.parse(line);
    const answer = ${answer};
    if (answer !== undefined) console.log(typeof answer === "string" ? answer : JSON.stringify(answer));
  })`,
];

export const scenarioPath = (name) => resolve(`test/fixtures/scenarios/${name}.json`);

/** A scenario from the fixtures, with some of its settings changed. */
export function scenarioNamed(name, settings = {}, more = {}) {
  const scenario = JSON.parse(readFileSync(scenarioPath(name), "utf8"));
  return { ...scenario, settings: { ...scenario.settings, ...settings }, ...more };
}

/** Plays one episode. `answer` gives the external merchants' answers to their observations. */
export function played(scenario, seed, answer = () => ({})) {
  const simulation = createSimulation(scenario);
  for (let seen = simulation.reset(seed); !simulation.done; ) seen = simulation.step(answer(seen));
  return simulation.results();
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
