import { json as readJson } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { systemClock } from "../../lib/base/clock.js";
import { decisionRandom } from "../../lib/base/random.js";
import { LiveMarket } from "../../lib/local/demo/live-market.js";
import { createMarketServer } from "../../lib/local/demo/server.js";
import { scenarioSchema } from "../../lib/market/scenario/scenario.js";
import { createHttp } from "../../lib/marketplace/http.js";
import { scenarioOf, seller } from "./scenarios.js";
import { serveForTest } from "./servers.js";
import { callMarket, exactly, joinMarket } from "./strict-merchant.js";

export const UI_ORIGIN = "http://localhost:8000";

/** The demo's server around a scenario, with a clock that only the test moves. */
export async function openMarket(more = {}, bots = []) {
  const logs = [];
  const clock = { ahead: 0, now: () => 1.9e12 + clock.ahead, sleep: systemClock.sleep };
  const log = { info: (_, text) => logs.push(text), warn: (text) => logs.push(text) };
  const products = [{ product_id: 1, unit_price: 10.01, fixed_order_cost: 3 }];
  const scenario = scenarioSchema.parse(
    scenarioOf([seller("house", "fixed", 50, { offer: { stars: 4 } })], { products, ...more }),
  );
  const market = new LiveMarket(
    { clock, log, http: createHttp({ allowLocalAddresses: true }), jitter: decisionRandom(1, 1) },
    scenario,
    bots,
  );
  const { url } = await serveForTest(undefined, () => createMarketServer(market, [UI_ORIGIN]));
  onTestFinished(() => market.guests.present.forEach((guest) => void market.leave(guest)));
  const call = (...args) => callMarket(url, ...args);
  const consumer = (
    await call("POST", "/consumers", { json: { api_endpoint_url: "a", consumer_name: "", description: "" } })
  ).body;
  const buy = async ({ offer_id, price }, amount = 1, token = consumer.consumer_token) =>
    (await call("POST", `/offers/${offer_id}/buy`, { token, json: { price, amount } })).status;
  const join = async (name, onSold = (_, response) => response.end()) => {
    const sales = [];
    const listener = async (request, response) => {
      sales.push({ ...exactly("sale", await readJson(request)), path: request.url });
      onSold(request, response);
    };
    const server = await serveForTest(listener);
    /** Listens again on the same port, as a merchant's process does after a restart. */
    const restart = () => serveForTest(listener, undefined, server.port);
    return { ...(await joinMarket(url, name, server.port, "/bot/")), sales, server, restart };
  };
  return { url, market, clock, logs, call, buy, join };
}
