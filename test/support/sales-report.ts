import { decisionRandom } from "../../lib/base/random.js";

export const REPORT_COLUMNS = ["week", "sku", "price", "rival", "promo", "sessions", "units"];

const normal = (random) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

export function poisson(mean, random) {
  if (mean > 50) return Math.round(mean + Math.sqrt(mean) * normal(random));
  let count = 0;
  for (let rest = random(); rest > Math.exp(-mean); rest *= random()) count++;
  return count;
}

/** Rows of `REPORT_COLUMNS`, with the elasticity -2.5. `noise` is by how much weeks differ beyond chance. */
export function reportRows(seed, { products = 3, weeks = 20, noise = 0.1, cross = 0, sessions = 400 } = {}) {
  const random = decisionRandom(seed, 0);
  return Array.from({ length: weeks }, (_, week) =>
    Array.from({ length: products }, (_, product) => {
      const usual = 10 * (1 + (product % 7));
      const [price, rival] = [random(), random()].map((draw) => Number((usual * (0.8 + 0.4 * draw)).toFixed(2)));
      const promo = Number(random() < 0.3);
      const visitors = Math.round(sessions * (0.5 + random()));
      const rate = 0.05 * (price / usual) ** -2.5 * (rival / usual) ** cross * Math.exp(noise * normal(random));
      return [week + 1, `S${product}`, price, rival, promo, visitors, poisson(visitors * rate, random)];
    }),
  ).flat();
}
