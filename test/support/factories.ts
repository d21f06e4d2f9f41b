import { readFileSync } from "node:fs";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { Choices } from "../../lib/demand/shoppers/choices.js";

export const fixture = (name) => JSON.parse(readFileSync(new URL(`../fixtures/${name}`, import.meta.url), "utf8"));

export const offer = (fields = {}) => ({
  offer_id: 1,
  uid: 11,
  product_id: 1,
  quality: 1,
  merchant_id: "m1+/=",
  amount: 10,
  price: 20,
  shipping_time: { standard: 3 },
  prime: false,
  ...fields,
});

export const offersAt = (...prices) =>
  prices.map((price, i) => offer({ offer_id: i + 1, price, merchant_id: `m${i + 1}+/=` }));

export const onlyBehavior = (name, settings = {}, rest = {}) =>
  parseSettings({ behaviors: [{ name, settings, amount: 1 }], ...rest });

export const decide = (offers, settings, shopper, producerPrice) =>
  new Choices(offers, settings, producerPrice).decide(shopper);
