import Ajv from "ajv/dist/2020.js";
import { expect, it } from "vitest";
import { World } from "../support/world.js";

const BODIES = {
  "/setting": { seed: null, record_offers: true, behaviors: [{ name: "n_cheap", amount: 1, settings: { n: 2 } }] },
  "/setting/rollback": { version: 1 },
  "/register": { marketplace_url: "http://market.test", consumer_url: "http://me.test", name: "", description: "" },
  "/preview": { sweep: { offer_id: 1, from: 1, to: 3, step: 1 } },
};

it("real requests and answers of every operation fit the OpenAPI document", async () => {
  const world = new World();
  const { paths, components } = await world.get("/openapi.json");
  const ajv = new Ajv({ formats: { "date-time": /^\d{4}-.*Z$/ }, strictTypes: false });
  const errorsOf = (schema, value) => (ajv.validate(schema, value) ? [] : ajv.errors);
  const schemaOf = (part) => part.content["application/json"].schema;

  for (const [path, methods] of Object.entries(paths)) {
    for (const [method, { requestBody, responses }] of Object.entries(methods)) {
      await world.start({ record_offers: true });
      await world.pass(5);
      const body = requestBody && BODIES[path];
      if (requestBody) expect(errorsOf(schemaOf(requestBody), body), path).toEqual([]);
      const answer = await world.call(method.toUpperCase(), path, body);
      expect(errorsOf(schemaOf(responses[200]), answer), `${method} ${path}`).toEqual([]);
      expect(errorsOf(schemaOf(responses[200]), {}), `${method} ${path}`).not.toEqual([]);
    }
  }
  expect(errorsOf(components.schemas.Error, (await world.request("PUT", "/setting", { seed: "x" })).body)).toEqual([]);
  expect(errorsOf(schemaOf(paths["/setting"].put.requestBody), { probability_of_buy: 101 })).not.toEqual([]);
});
