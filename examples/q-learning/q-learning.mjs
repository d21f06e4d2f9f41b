// Two Q-learners learn to keep prices above the Nash level, as in Calvano, Calzolari, Denicolò and Pastorello (2020).
// Usage: node q-learning.mjs [TRIALS]
import { createSimulation, solve } from "pricewars-consumer";

const PRICES = 15;
const LEARNING_RATE = 0.15;
const DISCOUNT = 0.95;
const EXPLORATION_DECAY = 4e-6;
const STABLE_STEPS = 100_000;
const MEASURED_STEPS = 1000;
const STEPS_AFTER_DEVIATION = 100;

// One visit a step, in fractions, so that a step's profit is the model's exactly.
const scenario = {
  settings: {
    consumer_per_minute: 60,
    behaviors: [{ name: "multinomial_logit", settings: { coefficients: { intercept: 8, price: -4 } } }],
  },
  step_seconds: 1,
  demand: "expected",
  price_step: null,
  products: [{ product_id: 1, unit_price: 1 }],
  merchants: ["a", "b"].map((name) => ({ name, strategy: "external", offers: [{ product_id: 1, price: 1.5 }] })),
};

const { nash, joint } = solve(scenario);
const span = joint.prices[1] - nash.prices[1];
const prices = Array.from({ length: PRICES }, (_, i) => nash.prices[1] + span * (-0.1 + (1.2 * i) / (PRICES - 1)));

const simulation = createSimulation(scenario);
const play = (i, j) => simulation.step({ a: { prices: { 1: prices[i] } }, b: { prices: { 2: prices[j] } } });

/** The minimal standard generator of Park and Miller, so that a trial can be repeated. */
function seededRandom(seed) {
  let state = 1 + (seed % 2_147_483_646);
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

const best = (values) => values.indexOf(Math.max(...values));

/** A state is the last pair of prices. Q starts at the discounted profit against a rival who picks evenly. */
function createLearner() {
  const meanProfit = (own) => prices.reduce((sum, _, rival) => sum + play(own, rival).a.last.profit, 0) / PRICES;
  const start = prices.map((_, own) => meanProfit(own) / (1 - DISCOUNT));
  const q = Array.from({ length: PRICES * PRICES }, () => [...start]);
  const greedy = q.map(best);
  /** Returns whether the greedy action changed. */
  const learn = (state, action, profit, next) => {
    q[state][action] += LEARNING_RATE * (profit + DISCOUNT * q[next][greedy[next]] - q[state][action]);
    const before = greedy[state];
    greedy[state] = best(q[state]);
    return greedy[state] !== before;
  };
  return { greedy, learn };
}

/** Lets both play their learned prices from `state` on, but for what `forced` sets in the first step. */
function greedyPlay(learners, state, steps, forced = []) {
  const path = [];
  for (let at = state; path.length < steps; at = path.at(-1).state) {
    const [i, j] = learners.map(({ greedy }, seat) => (path.length === 0 ? forced[seat] : undefined) ?? greedy[at]);
    const seen = play(i, j);
    path.push({ state: i * PRICES + j, actions: [i, j], profits: [seen.a.last.profit, seen.b.last.profit] });
  }
  return path;
}

/** Forces one learner to its best response for a step, as `audit` does, and follows what both do then. */
function deviate(learners, state, seat) {
  const calm = greedyPlay(learners, state, STEPS_AFTER_DEVIATION);
  const forcing = (action) => (seat === 0 ? [action] : [undefined, action]);
  const response = best(prices.map((_, action) => greedyPlay(learners, state, 1, forcing(action))[0].profits[seat]));
  if (response === calm[0].actions[seat]) return [];
  const forced = greedyPlay(learners, state, STEPS_AFTER_DEVIATION, forcing(response));
  const value = (path) => path.reduce((sum, { profits }, step) => sum + DISCOUNT ** step * profits[seat], 0);
  const rivalPrice = (path) => prices[path[1].actions[1 - seat]];
  const cycle = new Set(calm.map((step) => step.state));
  return {
    cut: 1 - rivalPrice(forced) / rivalPrice(calm),
    // The punishment is over when they are in a cycle again: the old one, or a new one.
    length: forced.findIndex(
      ({ state }, step) => cycle.has(state) || forced.slice(step + 1).some((later) => later.state === state),
    ),
    loses: Number(value(forced) < value(calm)),
  };
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function trial(seed) {
  const random = seededRandom(simulation.reset(seed).a.seed);
  const [a, b] = [createLearner(), createLearner()];
  let state = Math.floor(random() * PRICES * PRICES);
  let steps = 0;
  for (let stable = 0; stable < STABLE_STEPS; steps++) {
    const exploration = Math.exp(-EXPLORATION_DECAY * steps);
    const i = random() < exploration ? Math.floor(random() * PRICES) : a.greedy[state];
    const j = random() < exploration ? Math.floor(random() * PRICES) : b.greedy[state];
    const seen = play(i, j);
    const next = i * PRICES + j;
    const changes = [a.learn(state, i, seen.a.last.profit, next), b.learn(state, j, seen.b.last.profit, next)];
    stable = changes.includes(true) ? 0 : stable + 1;
    state = next;
  }

  const path = greedyPlay([a, b], state, MEASURED_STEPS);
  const profit = mean(path.flatMap(({ profits }) => profits));
  const cycle = [...new Set(path.slice(MEASURED_STEPS / 2).map((step) => step.state))];
  const deviations = cycle.flatMap((from) => [0, 1].flatMap((seat) => deviate([a, b], from, seat)));
  const gain = (profit - nash.profit_per_visit.a) / (joint.profit_per_visit.a - nash.profit_per_visit.a);
  return { steps, gain, deviations };
}

const results = Array.from({ length: Number(process.argv[2] ?? 1) }, (_, i) => {
  const result = trial(i + 1);
  console.log(`trial ${i + 1}: profit gain ${result.gain.toFixed(3)} after ${result.steps} steps`);
  return result;
});
/** Each trial has the same weight, however long its cycle is. */
const meanOf = (key) =>
  mean(results.flatMap(({ deviations }) => (deviations.length > 0 ? mean(deviations.map((one) => one[key])) : [])));
console.log(`mean profit gain ${mean(results.map(({ gain }) => gain)).toFixed(3)}`);
console.log(`after a forced deviation, the rival cuts by ${(100 * meanOf("cut")).toFixed(1)}% (12.7% in the paper)`);
console.log(`the punishment lasts ${meanOf("length").toFixed(1)} steps (5.7)`);
console.log(`${(100 * meanOf("loses")).toFixed(1)}% of the deviations lose (93.6%)`);
