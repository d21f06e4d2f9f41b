import fc from "fast-check";
import { expect, it } from "vitest";
import { purchaseProbabilities } from "../../lib/demand/shoppers/given-offers.js";
import { fit, longForm, weeksOf } from "../support/weekly-choices.js";

it("under its settings, every choice in the data has the fitted model's probabilities", {
  timeout: 180_000,
}, async () => {
  const kind = fc.record({
    seed: fc.nat(1000),
    level: fc.constantFrom(1, 300),
    conditional: fc.boolean(),
    classes: fc.constantFrom(undefined, undefined, undefined, 2),
    terms: fc.subarray(["prime", "shipping_time", "amount", "price_rank", "=brand", "=quality"]),
    asConstants: fc.boolean(),
  });
  const property = fc.asyncProperty(kind, async ({ seed, level, conditional, classes, terms, asConstants }) => {
    const weeks = weeksOf(seed, level).slice(0, classes ? 12 : 30);
    const isConstant = (term) => term.startsWith("=") || asConstants;
    const result = await fit(longForm(weeks), {
      outcome: "chosen",
      group: conditional ? "visit" : undefined,
      classes,
      features: ["price", ...terms.filter((term) => !isConstant(term))],
      constants: terms.filter(isConstant).map((term) => ({ column: term.replace("=", "") })),
    });
    const termValue = (offer, name) => {
      const [column, label] = name.split(":");
      return name === "intercept"
        ? 1
        : label
          ? Number(String(offer[column]) === label)
          : Number(offer[column] === "True" || (offer[column] !== "False" && offer[column]));
    };
    for (const offers of weeks.flatMap((week) => (conditional ? [week.offers] : week.offers.map((offer) => [offer])))) {
      const fitted = offers.map(() => 0);
      for (const { share, terms } of result.latent?.classes ?? [{ share: 1, terms: result.terms }]) {
        const utilities = offers.map((offer) =>
          terms.reduce((u, { name, coefficient }) => u + coefficient * termValue(offer, name), 0),
        );
        for (const [i, own] of utilities.entries())
          fitted[i] += share / [0, ...utilities].reduce((sum, u) => sum + Math.exp(u - own), 0);
      }
      const listed = offers.map(({ brand, price, prime, shipping_time, amount, quality, price_rank }) => ({
        merchant_id: brand,
        price,
        prime: prime === "True",
        shipping_time: { standard: shipping_time },
        amount: 500,
        data_amount: amount,
        data_quality: quality,
        price_rank,
      }));
      expect(purchaseProbabilities(listed, result.settings).probabilities).toEqual(
        fitted.map((value) => expect.closeTo(value, 9)),
      );
    }
    expect(result.shares.rows.at(-1).replayed).toBeCloseTo(result.shares.rows.at(-1).observed, classes ? 1 : 6);
  });
  await fc.assert(property, { seed: 3, numRuns: 30 });
});
