import type * as z from "zod";
import { LARGEST, numeric, oneOf, signedNumber, withDefault } from "../../base/fields.js";
import { normalTail } from "../../base/normal-tail.js";
import { defineBehavior } from "./behavior.js";
import { column, type Offer } from "./offer.js";
import { award } from "./ties.js";
import { argMax } from "./vectors.js";

const amount = numeric({ min: 0, max: LARGEST });

const fields = {
  looks_at: withDefault(oneOf("cheapest", "random"), "cheapest").describe("cheapest, or random for any one offer"),
  distribution: withDefault(oneOf("exponential", "uniform", "normal"), "exponential").describe(
    "of the willingness to pay: exponential, uniform or normal",
  ),
  mean: withDefault(amount, 30).describe("the mean of an exponential or normal willingness"),
  std: withDefault(amount, 10).describe("the standard deviation of a normal one"),
  low: withDefault(signedNumber, 0).describe("the lower end of a uniform one"),
  high: withDefault(signedNumber, 60).describe("its upper end"),
};
type Willingness = z.output<z.ZodObject<typeof fields>>;

/** The probability that the willingness to pay is `price` or more. */
function acceptance({ distribution, mean, std, low, high }: Willingness, price: number): number {
  if (distribution === "exponential") return price <= 0 ? 1 : Math.exp(-price / mean);
  if (distribution === "uniform") return price <= low ? 1 : price >= high ? 0 : (high - price) / (high - low);
  return std === 0 ? Number(price <= mean) : normalTail((price - mean) / std);
}

export const reservationPrice = defineBehavior({
  name: "reservation_price",
  description: "Looks at one offer, and buys it if its price is within a willingness to pay of its own.",
  settings: fields,
  conflict: ({ distribution, low, high }) =>
    distribution === "uniform" && low > high ? { path: "low", message: `must be at most high (${high})` } : undefined,
  picker: (willingness) => (offers, context, buffer) => {
    if (willingness.looks_at === "random")
      return column(offers, ({ price }) => acceptance(willingness, price) / offers.length);
    const appeal = buffer ?? new Float64Array(offers.length);
    for (let i = 0; i < offers.length; i++) appeal[i] = -(offers[i] as Offer).price;
    const cheapest = argMax(appeal);
    return award(appeal, cheapest, context, acceptance(willingness, -(appeal[cheapest] as number)));
  },
});
