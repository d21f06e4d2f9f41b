import { describe, expect, it } from "vitest";
import { behaviors } from "../../lib/demand/choice/behaviors.js";
import { fixture, offer, offersAt } from "../support/factories.js";
import { countBy, World } from "../support/world.js";

const calvano = { behaviors: [{ name: "multinomial_logit", settings: { coefficients: { intercept: 8, price: -4 } } }] };

describe("POST /preview", () => {
  it("answers every worked case", async () => {
    const world = new World();
    const { markets, cases } = fixture("choice-cases.json");
    for (const { market, settings, probabilities } of cases) {
      const { offers } = await world.call("POST", "/preview", { offers: markets[market], settings });
      expect(offers).toEqual(
        markets[market].map(({ offer_id }, i) => ({ offer_id, probability: expect.closeTo(probabilities[i], 2.7) })),
      );
    }
  });

  it("reads the marketplace, and buys and stores nothing", async () => {
    const world = new World();
    const answer = await world.call("POST", "/preview", {
      settings: { probability_of_buy: 50, behaviors: [{ name: "cheap" }, { name: "expensive", amount: 3 }] },
    });
    expect(answer.offers.map(({ probability }) => probability)).toEqual([0.125, 0, 0.375]);
    expect(answer).toMatchObject({
      no_purchase: 0.5,
      by_behavior: [{ name: "cheap", share: 0.25, no_purchase: 0.125 }, { share: 0.75 }],
      warnings: [],
    });
    expect(world.market.requests.map(({ route }) => route)).toEqual(["GET /offers"]);
    expect(world.calls.filter(({ call }) => call.endsWith(".put"))).toEqual([]);
  });

  it("predicts what a run then buys", async () => {
    const world = new World();
    const visits = await world.run(60, {
      consumer_per_minute: 4000,
      behaviors: [{ name: "multinomial_logit" }, { name: "scoring_based" }, { name: "prefer_cheap" }],
    });
    const counts = countBy(visits, "offer_id");
    for (const { offer_id, probability } of (await world.call("POST", "/preview", {})).offers) {
      expect(Math.abs(counts[offer_id] - probability * visits.length)).toBeLessThan(
        4 * Math.sqrt(probability * visits.length),
      );
    }
  });

  it("sweeps one offer's price, both ends included", async () => {
    const offers = [
      { offer_id: 1, price: 9 },
      { offer_id: 2, price: "1.472927" },
    ];
    const sweep = { offer_id: 1, from: 1.172927, to: 1.772927, step: 0.1 };
    const { curve } = await new World().call("POST", "/preview", {
      offers,
      sweep,
      settings: { ...calvano, max_buying_amount: 3 },
    });
    expect(curve).toHaveLength(7);
    expect(curve[3]).toEqual({
      price: 1.472927,
      probability: expect.closeTo(0.471377, 5),
      expected_revenue: expect.closeTo(2 * 1.472927 * 0.471377, 5),
    });
  });

  it("warns when the producer is down", async () => {
    const world = Object.assign(new World(), { hosts: {} });
    const answer = await world.call("POST", "/preview", {
      offers: offersAt(5),
      settings: { behaviors: [{ name: "sigmoid_distribution_price" }] },
    });
    expect(answer).toMatchObject({ no_purchase: 1, warnings: [expect.stringContaining("producer")] });
  });

  it.each([
    ["sweep.step", { sweep: { offer_id: 1, from: 0, to: 1000, step: 1 } }],
    ["sweep.from", { sweep: { offer_id: 1, from: 2, to: 1, step: 1 } }],
    ["sweep.offer_id", { sweep: { offer_id: 99, from: 0, to: 999, step: 1 } }],
    ["offers.0.price", { offers: [{ offer_id: 1 }] }],
    ["settings.probability_of_buy", { settings: { probability_of_buy: 101 } }],
  ])("names a wrong %s", async (path, body) => {
    expect(await new World().request("POST", "/preview", body)).toMatchObject({
      status: 400,
      body: { errors: [{ path }] },
    });
  });
});

it("keeps the answer for a large market within what Lambda takes, and says what it left out", async () => {
  const world = new World();
  world.market.offers = Array.from({ length: 12_000 }, (_, i) => offer({ offer_id: i, price: 10 + i / 1000 }));
  const answer = await world.call("POST", "/preview", {
    settings: { behaviors: behaviors.map(({ name, example }) => ({ name, settings: example })) },
  });
  expect([answer.offers.length, answer.market.length, answer.by_behavior.length]).toEqual([
    12_000,
    12_000,
    behaviors.length,
  ]);
  expect(answer.warnings).toContainEqual(expect.stringContaining("6 MB"));
});
