import { createHash } from "node:crypto";
import Papa from "papaparse";
import { expect, it } from "vitest";
import { HttpFailure } from "../../lib/base/ports.js";
import { noticeUrl } from "../../lib/local/demo/guest.js";
import { MAX_OFFERS_EACH, MAX_WAITING_NOTICES } from "../../lib/local/demo/limits.js";
import { Notifier } from "../../lib/local/demo/notifier.js";
import { RowLog } from "../../lib/local/demo/row-log.js";
import { eventually } from "../support/cli.js";
import { openMarket, UI_ORIGIN } from "../support/demo-market.js";
import { exactly } from "../support/strict-merchant.js";
import { VirtualClock } from "../support/virtual-clock.js";
import { countBy } from "../support/world.js";

it("a merchant registers, is found under its hash, and takes its offers along when it leaves", async () => {
  const { call, join, logs } = await openMarket();
  const guests = await Promise.all(Array.from({ length: 12 }, (_, i) => join(`m${i}`)));
  for (const { id, token } of guests) {
    expect(id).toBe(createHash("sha256").update(token).digest("base64"));
    expect((await call("GET", `/merchants/${id}`)).body).toMatchObject({ merchant_id: id });
  }
  expect(JSON.stringify((await call("GET", "/marketplace/merchants")).body)).not.toContain(guests[0].token);
  await guests[0].stock(9);
  for (const [i, path] of ["/merchants/", "/merchants/token/"].entries())
    expect((await call("DELETE", path + guests[i].token)).status).toBe(204);
  expect((await call("GET", `/merchants/${guests[0].id}`)).status).toBe(404);
  expect((await call("GET", "/offers")).body.map((listed) => exactly("offer", listed).merchant_id)).toEqual(["house"]);
  expect(logs).toEqual(expect.arrayContaining(['The merchant "m0" has joined.', 'The merchant "m0" has left.']));
  const json = { api_endpoint_url: "http://127.0.0.1:9", merchant_name: "new", algorithm_name: "", color: "#123456" };
  expect((await call("POST", "/merchants", { json })).body).toMatchObject(json);
  for (const product of [(await call("GET", "/products")).body[0], (await call("GET", "/products/1")).body])
    exactly("product", product);
});

it("nobody offers what they did not order, or touches another's offer", async () => {
  const { join } = await openMarket();
  const a = await join("a");
  const b = await join("b");
  const [lot, other] = (await a.order(40)).products;
  const post = async (who, change, list = false) => {
    const offered = { ...a.offerOf(lot), ...change };
    return who.call("POST", "/offers", list ? [offered, offered] : offered);
  };
  const refused = [
    post(b),
    post(a, { amount: lot.quantity + 1 }),
    post(a, { uid: other.uid }),
    post(a, { signature: "x" }),
    post(a, {}, true),
  ];
  expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([451, 451, 451, 451, 451]);
  const { status, body: own } = await post(a, { amount: lot.quantity - 1, quality: 0 });
  expect([status, own.quality]).toEqual([201, lot.quality]);

  const path = `/offers/${own.offer_id}`;
  const restock = (who, amount) => who.call("PATCH", `${path}/restock`, { amount, signature: lot.signature });
  const statuses = [
    await restock(b, 1),
    await restock(a, 2),
    await restock(a, -1),
    await restock(a, 1),
    await restock(a, 1),
  ];
  statuses.push(await b.call("PUT", path, own), await b.call("DELETE", path), await a.call("PUT", "/offers/1", own));
  expect(statuses.map(({ status }) => status)).toEqual([404, 451, 400, 200, 451, 404, 404, 404]);
  const changed = await a.call("PUT", path, { ...own, price: -0.051, prime: true, amount: 999, quality: 9 });
  expect(changed.body).toEqual({ ...own, price: -0.05, prime: true, amount: lot.quantity });
});

it("concurrent buys never oversell, each sale is told once and in order, and the books balance", async () => {
  const { call, buy, join, clock } = await openMarket();
  const guest = await join("a");
  const offers = await guest.stock(60, 19.99);
  expect([
    await buy({ ...offers[0], price: 19.98 }),
    await buy(offers[0], 1, "stranger"),
    await buy({ offer_id: 99, price: 1 }),
  ]).toEqual([409, 401, 500]);
  const statuses = await Promise.all(offers.flatMap((listed) => Array.from({ length: 40 }, () => buy(listed))));
  expect(
    countBy(
      statuses.map((status) => [status]),
      0,
    ),
  ).toEqual({ 204: 60, 410: 100 });
  await eventually(() => guest.sales.length).toBe(60);
  for (const { offer_id, amount } of offers) {
    expect(guest.sales.filter((sale) => sale.offer_id === offer_id).map((sale) => sale.amount)).toEqual(
      Array.from({ length: amount }, (_, i) => amount - 1 - i),
    );
  }
  expect(guest.sales[0]).toMatchObject({ path: "/bot/sold", price_sold: 19.99, amount_sold: 1 });
  expect((await guest.call("GET", "/offers?include_empty_offer=TRUE&product_id=1")).body).toHaveLength(5);
  expect((await call("GET", "/offers?include_empty_offer=True")).body).toHaveLength(1);

  await guest.order(10);
  await call("PUT", "/holding_cost_rate", { json: { rate: 0.01, merchant_id: guest.id } });
  expect([
    (await call("GET", `/holding_cost_rate/${guest.id}`)).body,
    (await call("GET", "/holding_cost_rate/house")).body,
  ]).toEqual([0.01, 0]);
  clock.ahead += 3_600_000;
  const books = {
    merchant_id: guest.id,
    units: 60,
    revenue: 1199.4,
    order_cost: 706.7,
    holding_cost: 6,
    profit: 486.7,
  };
  expect((await call("GET", "/books")).body.merchants[1]).toEqual(books);
});

it("a merchant exports its own sales and the snapshots that it triggered", async () => {
  const { call, buy, join } = await openMarket();
  const a = await join("a");
  const b = await join("b");
  const [[own], [other]] = [await a.stock(1), await b.stock(1)];
  for (const listed of [own, own, other]) await buy(listed);
  const rowsOf = async (topic) =>
    Papa.parse((await call("GET", `/${(await a.call("GET", `/export/data/${topic}`)).body.url}`)).body, {
      header: true,
      skipEmptyLines: true,
    }).data;
  expect(await rowsOf("buyOffer")).toMatchObject(["200", "410"].map((http_code) => ({ merchant_id: a.id, http_code })));
  expect(await rowsOf("marketSituation")).toMatchObject(
    ["house", a.id].map((merchant_id) => ({ merchant_id, triggering_merchant_id: a.id, prime: "False" })),
  );
  expect((await call("GET", "/export/data/buyOffer")).status).toBe(401);
});

it("limits updates, bodies and offers, and refuses other sites' pages", async () => {
  const { call, buy, join, clock } = await openMarket({ step_seconds: 50 });
  const guest = await join("a");
  const [own] = await guest.stock(1);
  const answers = [];
  for (let i = 0; i < 6; i++) answers.push(await guest.call("PUT", `/offers/${own.offer_id}`, own));
  expect((await call("GET", "/config")).body.max_req_per_sec).toBe(0.05);
  expect(answers.slice(4)).toMatchObject([
    { status: 200 },
    { status: 429, body: { message: "API request limit reached" } },
  ]);
  clock.ahead += 100_000;
  expect((await guest.call("PUT", `/offers/${own.offer_id}`, own)).status).toBe(200);

  const [lot] = (await guest.order(2000)).products;
  const single = { ...guest.offerOf(lot), amount: 1 };
  await guest.call("POST", "/offers", Array(MAX_OFFERS_EACH - 1).fill(single));
  expect((await guest.call("POST", "/offers", single)).status).toBe(409);
  await buy(own);
  expect((await guest.call("POST", "/offers", single)).status).toBe(201);

  expect((await guest.call("POST", "/offers", "x".repeat(2e6))).status).toBe(413);
  for (const headers of [
    { origin: "http://page.example" },
    { host: "rebound.example" },
    { "sec-fetch-site": "cross-site" },
  ]) {
    expect((await call("GET", "/offers", { headers })).status).toBe(403);
  }
});

it("a hanging merchant delays nobody else", async () => {
  const { buy, join } = await openMarket();
  const hanging = await join("hanging", () => undefined);
  const prompt = await join("prompt");
  const offers = [...(await hanging.stock(1)), ...(await hanging.stock(1)), ...(await prompt.stock(1))];
  for (const listed of offers) expect(await buy(listed)).toBe(204);
  await eventually(() => [hanging.sales.length, prompt.sales.length]).toEqual([1, 1]);
});

it("notices go only to where the registration came from", () => {
  const urls = ["http://me:pw@third.example:5003/a/?x=1", "third.example:81", "https://third.example//other.example"];
  expect(urls.map((url) => noticeUrl(url, "127.0.0.1").href)).toEqual([
    "http://127.0.0.1:5003/a/sold",
    "http://127.0.0.1:81/sold",
    "https://127.0.0.1//other.example/sold",
  ]);
  expect(() => noticeUrl("file:///etc", "127.0.0.1")).toThrow("http://");
});

it("a notice is tried once, and the backlog is bounded", async () => {
  const clock = new VirtualClock();
  const sent = [];
  const reports = [];
  const faults = [undefined, "reset", "unanswered", undefined, "unreachable"];
  const request = async ({ body }) => {
    sent.push(JSON.parse(body).n);
    const fault = faults.shift();
    if (fault) throw new HttpFailure(fault, fault);
    return { status: 200 };
  };
  const notifier = new Notifier(
    { clock, http: { request }, jitter: () => 0.5 },
    new URL("http://merchant.test"),
    (text) => reports.push(text),
  );
  for (let n = 0; n < MAX_WAITING_NOTICES + 5; n++) notifier.tell({ n });
  await clock.until(clock.sleep(60_000));
  notifier.tell({ n: -1 });
  await clock.until(clock.sleep(1000));
  expect(sent).toEqual([0, 1, 2, 3, 4, -1]);
  expect(notifier.trouble).toMatch(/lost \(9996\), dropped \(5\), unconfirmed \(2\)/);
  expect(reports).toEqual(
    [/dropped/, /not sent again/, /cannot be reached/].map((text) => expect.stringMatching(text)),
  );
});

it("a log keeps its latest rows, in whole snapshots", () => {
  const log = new RowLog(["n"], 10);
  for (let n = 0; n < 100; n++) log.add("a", [[n], [n], [n]]);
  expect(log.csvOf("a")).toBe("n\n97\n97\n97\n98\n98\n98\n99\n99\n99\n");
});

it("a merchant that restarts gets no notice of the sales in between", async () => {
  const { call, buy, join } = await openMarket();
  const guest = await join("a");
  const [own] = await guest.stock(40);
  guest.server.close();
  for (let i = 0; i < 3; i++) await buy(own);
  await eventually(async () => (await call("GET", "/books")).body.warnings.join()).toMatch(/lost \(3\)/);
  await guest.restart();
  await buy(own);
  await eventually(() => guest.sales.map(({ amount }) => amount)).toEqual([own.amount - 4]);
});

it("a merchant of 2018 whose URL has lost its year still gets one lot", async () => {
  const guest = await (await openMarket()).join("old");
  const { status, body } = await guest.call("POST", "/orders", { amount: 5 });
  expect([status, Object.keys(body).sort(), body.product.amount]).toEqual([
    200,
    ["billing_amount", "fixed_cost", "product", "stock", "unit_price"],
    5,
  ]);
});

it("tells the operator once of repricings that it refuses, and counts them", async () => {
  const { call, join, logs } = await openMarket();
  await call("PUT", "/config", { json: { max_req_per_sec: 0.01 } });
  const guest = await join("hasty");
  const [own] = await guest.stock(1);
  for (let i = 0; i < 4; i++) await guest.call("PUT", `/offers/${own.offer_id}`, own);
  expect(logs.filter((line) => line.includes("429"))).toEqual([expect.stringMatching(/"hasty".*max_req_per_sec/)]);
  expect((await call("GET", "/books")).body.warnings).toEqual([
    expect.stringMatching(/^the merchant "hasty".* 3 repricings/),
  ]);
});

it.each([
  [2017, 1, 10.01],
  [2018, 5, 53.05],
])("a merchant of %i orders, offers and sells", async (year, units, cost) => {
  const { call, buy, join } = await openMarket();
  const guest = await join("old");
  const { lot, bill } = await guest.orderIn(year, 5);
  const { body: own } = await guest.call("POST", "/offers", { ...guest.offerOf(lot), amount: lot.amount });
  expect([await buy(own, units), await buy(own), bill]).toEqual([204, 410, cost]);
  expect((await call("GET", "/books")).body.merchants[1]).toMatchObject({ units, order_cost: cost });
  expect((await call("GET", "/2017/buy")).status).toBe(401);
});

it("a deleted offer gives the units that are left back to its signature", async () => {
  const { buy, join } = await openMarket();
  const guest = await join("a");
  const [lot, other] = (await guest.order(40)).products;
  const offer = (amount) => guest.call("POST", "/offers", { ...guest.offerOf(lot), amount });
  let left = lot.quantity;
  for (const body of [{ signature: lot.signature }, undefined]) {
    const { body: own } = await offer(left--);
    await buy(own);
    expect((await guest.call("DELETE", `/offers/${own.offer_id}`, { signature: other.signature })).status).toBe(451);
    expect((await guest.call("DELETE", `/offers/${own.offer_id}`, body)).status).toBe(204);
  }
  expect([(await offer(left + 1)).status, (await offer(left)).status]).toEqual([451, 201]);
});

it("a holding cost rate without an id is only for later merchants", async () => {
  const { call, join } = await openMarket();
  const early = await join("early");
  await call("PUT", "/holding_cost_rate", { json: { rate: 2 } });
  const ids = ["house", early.id, (await join("late")).id];
  expect(await Promise.all(ids.map(async (id) => (await call("GET", `/holding_cost_rate/${id}`)).body))).toEqual([
    0, 0, 2,
  ]);
});

it("the management UI's forms work from its origin, and from no other", async () => {
  const { call, buy, join } = await openMarket();
  const guest = await join("a");
  const headers = { origin: UI_ORIGIN, "sec-fetch-site": "cross-site" };
  const preflight = await call("OPTIONS", "/config", {
    headers: { ...headers, "access-control-request-method": "PUT" },
  });
  expect(preflight.headers).toMatchObject({
    "access-control-allow-origin": UI_ORIGIN,
    "access-control-allow-methods": expect.stringContaining("PUT"),
  });

  const config = { consumer_per_minute: 30, max_updates_per_sale: 2, max_req_per_sec: 0.01 };
  await call("PUT", "/config", { headers, json: config });
  expect((await call("GET", "/config")).body).toEqual(config);
  const [own] = await guest.stock(1);
  const reprice = async () => (await guest.call("PUT", `/offers/${own.offer_id}`, own)).status;
  expect([await reprice(), await reprice()]).toEqual([200, 429]);

  const json = {
    merchant_name: "b",
    api_endpoint_url: `http://third.example:${guest.server.port}/moved`,
    merchant_id: "forged",
  };
  const changed = await call("PUT", `/merchants/token/${guest.token}`, { headers, json });
  expect([changed.headers["access-control-allow-origin"], changed.body]).toMatchObject([
    UI_ORIGIN,
    { merchant_name: "b", merchant_id: guest.id },
  ]);
  await buy(own);
  await eventually(() => guest.sales[0]?.path).toBe("/moved/sold");
  expect((await call("PUT", "/merchants/token/wrong", { json })).status).toBe(404);
  expect((await call("PUT", "/config", { json: config, headers: { origin: "http://localhost:8001" } })).status).toBe(
    403,
  );
});
