// Two Q-learners learn to keep prices above the Nash level, as in Calvano, Calzolari, Denicolò and Pastorello (2020).
// Usage: node q-learning.mjs [TRIALS]
import { createSimulation, solve } from "pricewars-consumer";

const PRICES = 15;
const LEARNING_RATE = 0.15;
const DISCOUNT = 0.95;
const EXPLORATION_DECAY = 4e-6;
const STABLE_STEPS = 100_000;
const MEASURED_STEPS = 1000;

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

  let profit = 0;
  for (let step = 0; step < MEASURED_STEPS; step++) {
    const [i, j] = [a.greedy[state], b.greedy[state]];
    const seen = play(i, j);
    profit += (seen.a.last.profit + seen.b.last.profit) / 2 / MEASURED_STEPS;
    state = i * PRICES + j;
  }
  return { steps, gain: (profit - nash.profit_per_visit.a) / (joint.profit_per_visit.a - nash.profit_per_visit.a) };
}

const trials = Number(process.argv[2] ?? 1);
let total = 0;
for (let seed = 1; seed <= trials; seed++) {
  const { steps, gain } = trial(seed);
  total += gain;
  console.log(`trial ${seed}: profit gain ${gain.toFixed(3)} after ${steps} steps`);
}
console.log(`mean profit gain ${(total / trials).toFixed(3)}`);
