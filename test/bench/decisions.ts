import { decisionRandom } from "../../lib/base/random.js";
import { behaviors } from "../../lib/demand/choice/behaviors.js";
import { drawShopper } from "../../lib/demand/shoppers/shopper.js";
import { decide, offer, onlyBehavior } from "../support/factories.js";
import { median, report } from "./harness.js";

const ROUNDS = 15;
const OFFERS_PER_ROUND = 100_000;

/** Several markets, so that the processor cannot learn the branches of one. */
const markets = (size, products) =>
  Array.from({ length: 10 }, (_, m) => {
    const random = decisionRandom(size, m);
    const whole = (count) => 1 + Math.floor(random() * count);
    return Array.from({ length: size }, (_, i) =>
      offer({
        offer_id: i,
        product_id: whole(products),
        price: 10 + whole(9000) / 100,
        quality: whole(4),
        prime: random() < 0.5,
      }),
    );
  });

function millisecondsEach(settings, sets) {
  const count = OFFERS_PER_ROUND / sets[0].length;
  const began = performance.now();
  for (let i = 0; i < count; i++)
    decide(sets[i % sets.length], settings, drawShopper(settings, decisionRandom(1, i)), () => 15);
  return (performance.now() - began) / count;
}

export async function decisions() {
  const mixes = [
    ...behaviors.map(({ name }) => [
      name,
      onlyBehavior(name, name === "formula" ? { utility: "5 - 0.15 * price" } : {}),
    ]),
    ["logit_coefficients, legacy", onlyBehavior("logit_coefficients", { formula: "legacy" })],
  ];
  for (const products of [1, 20, 1000]) {
    const small = markets(1000, products);
    const large = markets(10_000, products);
    for (const [label, settings] of mixes) {
      const rounds = Array.from({ length: ROUNDS }, () => [
        millisecondsEach(settings, small),
        millisecondsEach(settings, large),
      ]);
      const [a, b] = [0, 1].map((i) => median(rounds.map((round) => round[i])));
      report(
        `${label}, ${products} product(s)`,
        `${a.toFixed(3)} ms for 1,000 offers, ${(b / a).toFixed(1)} × for 10,000`,
      );
    }
  }
}
