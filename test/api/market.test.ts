import { expect, it } from "vitest";
import { World } from "../support/world.js";

it("GET /market names the merchants and prices the products of any marketplace", async () => {
  const world = new World();
  world.market.products = [
    { product_id: "1", name: "Kettle", unit_price: 15 },
    { product_id: "2", unit_price: 4 },
  ];
  expect(await world.get("/market")).toEqual({
    offers: world.market.offers,
    merchants: ["Thrifty", "m2+/=", "m3+/="].map((merchant_name, i) => ({
      merchant_id: `m${i + 1}+/=`,
      merchant_name,
    })),
    products: [
      { product_id: 1, name: "Kettle", unit_price: 15 },
      { product_id: "2", unit_price: 4 },
    ],
    warnings: [],
  });
});

it("GET /market does without the producer, but not without the offers", async () => {
  const world = new World();
  delete world.hosts["producer.test"];
  expect(await world.get("/market")).toMatchObject({
    products: [{ product_id: 1 }],
    warnings: [expect.stringContaining("unit prices")],
  });
  world.hosts = {};
  expect((await world.request("GET", "/market")).status).toBe(502);
});
