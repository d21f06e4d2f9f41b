import { expect, it } from "vitest";
import { purchaseProbabilities } from "../../../lib/index.js";
import { offer, onlyBehavior } from "../../support/factories.js";
import { World } from "../../support/world.js";

const MODEL = {
  coefficients: { "attribute:stars": 1, "attribute:colour:red": 10, "attribute:constructor": 1 },
  attributes: { known: { stars: 2, colour: "blue" } },
  attribute_means: { stars: 3, "colour:red": 0.1 },
};

it.each([
  [{ merchant_id: "known", stars: 5, colour: "red" }, 15],
  [{ stars: "4.5", "colour:red": false }, 4.5],
  [{ merchant_id: "known", stars: null }, 2],
  [{ merchant_id: "__proto__", stars: "many" }, 4],
])("an attribute comes from the offer, else its merchant, else the mean: %j", (fields, utility) => {
  const { probabilities, noPurchase } = purchaseProbabilities(
    [offer(fields)],
    onlyBehavior("multinomial_logit", MODEL),
  );
  expect(Math.log(probabilities[0] / noPurchase)).toBeCloseTo(utility, 6);
});

it("a marketplace's attributes reach the shopper, but not the record", async () => {
  const world = new World();
  world.market.offers = [offer({ stars: -50 }), offer({ offer_id: 2, stars: 50, blurb: "x".repeat(1000) })];
  const behaviors = [{ name: "multinomial_logit", settings: MODEL }];
  const visits = await world.run(10, { behaviors, record_offers: true });
  expect(new Set(visits.map(({ offer_id }) => offer_id))).toEqual(new Set([2]));
  expect(JSON.stringify(world.logs)).not.toContain("blurb");
  expect((await world.get("/status")).warnings).toEqual([]);
});
