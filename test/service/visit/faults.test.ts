import { describe, expect, it } from "vitest";
import { offer } from "../../support/factories.js";
import { FakeMarket } from "../../support/fake-market.js";
import { countBy, SETTINGS_PARAMETER, World } from "../../support/world.js";

const answering = (route, answer) => (asked) => asked === route && answer;
const onceOnly = (route, answer) => {
  const left = [answer];
  return (asked) => asked === route && left.pop();
};

describe("one visit", () => {
  it("sends the protocol's buy, and leaves a record and a log line that agree", async () => {
    const world = new World({ METRICS_STAGE: "dev" });
    await world.call("PUT", "/setting", {
      behaviors: [{ name: "cheap" }],
      min_buying_amount: 2,
      max_buying_amount: 2,
      debug: true,
    });
    const record = await world.call("POST", "/visit");
    expect(record).toEqual({
      run: "manual",
      index: 0,
      scheduled_at: expect.stringMatching(/^2030-.*\.\d{3}Z$/),
      started_at: expect.stringMatching(/^2030-.*\.\d{3}Z$/),
      settings_version: 1,
      behavior: "cheap",
      segment: "cheap",
      outcome: "bought",
      offer_id: 1,
      merchant_id: "m1+/=",
      product_id: 1,
      price: 10,
      quality: 1,
      amount: 2,
    });
    expect(world.market.sales).toMatchObject([
      { price: 10, amount: 2, prime: false, consumer_id: "c+/=", behavior: "cheap" },
    ]);
    expect(await world.visits()).toEqual([record]);
    expect(world.logs).toMatchObject([
      { ...record, stage: "dev", visits: 1, probabilities: [{ probability: 1 }, {}, {}] },
    ]);
    const [line] = world.logs;
    const named = line._aws.CloudWatchMetrics.flatMap(({ Dimensions, Metrics }) => [
      ...Dimensions.flat(),
      Metrics[0].Name,
    ]);
    expect(Object.keys(line)).toEqual(expect.arrayContaining(named));
  });

  it.each([
    ["GET /offers", "hang", "failed", "timed out"],
    ["GET /offers", { status: 502, body: "<h1>Bad Gateway</h1>" }, "failed", "502: Bad Gateway"],
    ["GET /offers", { status: 200, body: "<html>" }, "failed", "not JSON"],
    ["GET /offers", { status: 200, body: "{}" }, "failed", "other than a list"],
    ["GET /offers", { status: 302, body: "" }, "failed", "redirect"],

    ["POST /buy", { status: 409, body: "" }, "price_changed", "price"],
    ["POST /buy", { status: 410, body: "" }, "out_of_stock", "stock"],
    ["POST /buy", { status: 500, body: "deleted" }, "failed", "500"],
    ["POST /buy", { status: 504, body: "" }, "unknown", "504"],
    ["POST /buy", "hang", "unknown", "timed out"],
  ])("%s answering %j ends as %s, and the next visit works", async (route, answer, outcome, cause) => {
    const world = new World();
    world.market.override = onceOnly(route, answer);
    const began = world.clock.now();
    expect(await world.call("POST", "/visit")).toMatchObject({ outcome, reason: expect.stringContaining(cause) });
    expect(world.clock.now() - began).toBeLessThan(20_000);
    expect((await world.call("POST", "/visit")).outcome).toBe("bought");
  });

  it("skips a malformed offer with a warning", async () => {
    const world = new World();
    world.market.offers = [null, offer({ price: "cheap" }), offer({ offer_id: 9, colour: "red" })];
    expect(await world.call("POST", "/visit")).toMatchObject({ outcome: "bought", offer_id: 9 });
    expect((await world.get("/status")).warnings).toEqual([expect.stringContaining("skipped 2 malformed")]);
  });

  it("keeps at most 200 offers, the chosen one among them", async () => {
    const world = new World();
    world.market.offers = Array.from({ length: 250 }, (_, i) => offer({ offer_id: i, price: 1 + i / 10 }));
    await world.call("PUT", "/setting", { record_offers: true, behaviors: [{ name: "expensive" }] });
    await world.call("POST", "/visit");
    const [{ offers, offers_omitted }] = await world.visits();
    expect([offers.length, offers_omitted, offers.at(-1).offer_id]).toEqual([200, 50, 249]);
  });
});

describe("the producer", () => {
  const sigmoid = { name: "sigmoid_distribution_price" };

  it("being down affects only the behavior that needs it", async () => {
    const world = new World();
    delete world.hosts["producer.test"];
    const visits = await world.run(30, { behaviors: [sigmoid, { name: "cheap" }] });
    expect(new Set(visits.map(({ behavior, outcome }) => `${behavior} ${outcome}`))).toEqual(
      new Set(["cheap bought", `${sigmoid.name} failed`]),
    );
  });

  it("is asked once, and again after POST /setting/products; older ones are matched by uid", async () => {
    const world = new World();
    await world.call("PUT", "/setting", { seed: 1, behaviors: [{ ...sigmoid, settings: { scale: 0.01 } }] });
    expect((await world.call("POST", "/visit")).outcome).toBe("bought");
    world.market.products = [
      { uid: 12, product_id: 1, price: 50 },
      { uid: 11, product_id: 1, price: 1 },
    ];
    expect((await world.call("POST", "/visit")).outcome).toBe("bought");
    await world.call("POST", "/settings/products");
    expect((await world.call("POST", "/visit")).outcome).toBe("declined");
    expect(world.market.timesOf("GET /products")).toHaveLength(2);
  });
});

describe("registration", () => {
  it("is renewed once when many visits see a 401, and all carry on", async () => {
    const world = Object.assign(new World(), { marketLatency: 200 });
    world.clock.sleep(3000).then(() => Object.assign(world.market, { token: undefined }));
    const visits = await world.run(6, { consumer_per_minute: 12_000 });
    const rejected = world.market.timesOf("POST /buy").length - world.market.sales.length;
    expect(rejected).toBeGreaterThan(20);
    expect(world.market.registrations).toHaveLength(2);
    expect(countBy(visits, "outcome")).toEqual({ bought: visits.length });
  });

  it("that fails pauses all visits for 5 s", async () => {
    const world = new World();
    world.market.override = onceOnly("POST /consumers", { status: 451, body: "full" });
    const reason = expect.stringContaining("451");
    expect(await world.call("POST", "/visit")).toMatchObject({ outcome: "failed", reason });
    expect(await world.call("POST", "/visit")).toMatchObject({ outcome: "paused", reason });
    await world.pass(5);
    expect((await world.call("POST", "/visit")).outcome).toBe("bought");
  });

  it("follows a change of our own address, and keeps the name", async () => {
    const world = new World();
    await world.call("POST", "/register", { consumer_url: "http://given.test", name: "Crowd", description: "" });
    await world.start();
    world.redeploy({ PRICEWARS_CONSUMER_URL: "http://moved.test" });
    await world.start();
    await world.start();
    expect(
      world.market.registrations.map(({ api_endpoint_url, consumer_name }) => [api_endpoint_url, consumer_name]),
    ).toEqual([
      ["http://given.test", "Crowd"],
      ["http://moved.test", "Crowd"],
    ]);
  });

  it("is made anew at another marketplace, and neither sees the other's token", async () => {
    const world = Object.assign(new World(), { marketLatency: 300 });
    const other = new FakeMarket(world.clock.now, "other");
    world.hosts["other.test"] = other;
    world.clock.sleep(4000).then(() => world.send("PUT", "/setting", { marketplace_url: "http://other.test" }));
    await world.run(10, { consumer_per_minute: 3000 });
    for (const market of [world.market, other]) {
      expect(market.sales.length).toBeGreaterThan(100);
      expect(market.registrations).toHaveLength(1);
      expect(new Set(market.requests.map(({ authorization }) => authorization))).toEqual(
        new Set([undefined, `Token ${market.token}`]),
      );
    }
  });

  it("gives 502 while the marketplace is down, and keeps the settings", async () => {
    const world = new World();
    const { hosts } = world;
    for (const registered of [false, true]) {
      world.hosts = {};
      const answer = await world.request("POST", "/setting", { max_buying_price: 40 + Number(registered) });
      expect(answer).toMatchObject({
        status: 502,
        body: { message: expect.stringMatching(/market\.test.*ECONNREFUSED/) },
      });
      expect((await world.get("/setting")).max_buying_price).toBe(40 + Number(registered));
      expect((await world.get("/status")).status).toBe("dead");
      world.hosts = hosts;
      await world.run(1);
    }
  });
});

describe("keeping away", () => {
  it.each([
    ["a 429", "POST /buy", { status: 429, body: "" }, "rate_limited", 30],
    ["a longer Retry-After", "GET /offers", { status: 429, retryAfter: "45", body: "" }, "rate_limited", 45],
    ["a shorter Retry-After", "POST /buy", { status: 429, retryAfter: "1", body: "" }, "rate_limited", 30],
    ["an empty market", "GET /offers", { status: 200, body: JSON.stringify([offer({ amount: 0 })]) }, "no_offers", 2],
  ])("follows %s", async (_, route, answer, outcome, seconds) => {
    const world = new World();
    world.clock.sleep(5000).then(() => Object.assign(world.market, { override: onceOnly(route, answer) }));
    const visits = await world.run(60, { consumer_per_minute: 1200 });
    const from = Date.parse(visits.find((visit) => visit.outcome === outcome).started_at);
    expect(world.market.requests.filter(({ at }) => at > from + 500 && at < from + seconds * 1000)).toEqual([]);
    expect(Object.keys(countBy(visits, "outcome")).sort()).toEqual(["bought", outcome, "paused"].sort());
    expect(world.market.sales.find(({ at }) => at > from + seconds * 1000).at).toBeLessThan(
      from + seconds * 1000 + 500,
    );
  });

  it("holds for a visit that had read the offers before the pause began", async () => {
    const world = Object.assign(new World(), { marketLatency: 3000 });
    await world.start({ consumer_per_minute: 1200 });
    await world.pass(10);
    world.market.override = onceOnly("POST /buy", { status: 429, body: "" });
    const pausedFrom = world.clock.now() + 3200;
    await world.pass(20);
    expect(world.market.timesOf("POST /buy").at(-1)).toBeLessThan(pausedFrom + 1000);
  });

  it("expires visits that an outage made more than 30 s late", async () => {
    const world = new World();
    const resumes = world.clock.now() + 100_000;
    world.deliveries = ({ at }) => [Math.max(5, resumes - at)];
    const visits = await world.run(120, { consumer_per_minute: 300 });
    const lateness = ({ started_at, scheduled_at }) => Date.parse(started_at) - Date.parse(scheduled_at);
    expect(countBy(visits, "outcome").expired).toBeGreaterThan(300);
    expect(visits.filter((visit) => lateness(visit) > 30_000 !== (visit.outcome === "expired"))).toEqual([]);
    expect(world.market.timesOf("GET /offers")).toHaveLength(countBy(visits, "outcome").bought);
  });
});

describe("AWS failing", () => {
  it("sends failed entries of a batch again", async () => {
    const world = new World();
    const refused = new Set();
    world.fault = (call, _role, body) =>
      (call === "queues.entry" && world.random() < 0.3 && !refused.has(body) && refused.add(body) && "refused") ||
      undefined;
    const visits = await world.run(200);
    expect(refused.size).toBeGreaterThan(50);
    expect(await world.get("/stats")).toMatchObject({ due: visits.length, missed: 0 });
    expect(world.market.timesOf("GET /offers")).toHaveLength(visits.length);
  });

  it.each(["not json", '{"run": "x"}'])("leaves the message %s to the dead-letter queue", async (body) => {
    const world = new World();
    await world.clock.until(world.deliver(body));
    expect(world.deadLetters).toEqual([body]);
    expect(world.market.requests).toEqual([]);
  });

  it("keeps the last good settings while Parameter Store throttles, even in a cold function", async () => {
    const world = new World();
    await world.start({ behaviors: [{ name: "expensive" }] });
    world.fault = (call) => (call.startsWith("parameters") ? "refused" : undefined);
    await world.pass(300);
    expect(Object.keys(countBy(world.market.sales, "behavior"))).toEqual(["expensive"]);
    expect(await world.get("/status")).toMatchObject({
      healthy: true,
      warnings: [expect.stringContaining("Parameter Store cannot be read")],
    });
    expect((await world.request("PUT", "/setting", { seed: 5 })).status).toBe(503);
    expect((await world.request("DELETE", "/setting")).status).toBe(200);
  });

  it.each(["{oops", '{"consumer_per_minute": -1}', '{"format": 2}'])(
    "keeps them over the hand edit %s",
    async (text) => {
      const world = new World();
      await world.start({ behaviors: [{ name: "expensive" }] });
      world.parameters.put(SETTINGS_PARAMETER, text);
      await world.pass(70);
      world.idle.visit = [];
      await world.pass(200);
      expect(await world.get("/status")).toMatchObject({
        healthy: true,
        last_visit: { behavior: "expensive", settings_version: 1 },
        warnings: [expect.stringMatching(/version 2 .* is invalid/)],
      });
      expect((await world.get("/setting/history")).versions[0]).toMatchObject({
        version: 2,
        error: expect.any(String),
      });
      await world.call("POST", "/setting/rollback", { version: 1 });
      expect(await world.get("/status")).toMatchObject({ warnings: [], settings_version: 3 });
    },
  );
});

describe("/status", () => {
  it("is unhealthy while visits keep failing, and recovers", async () => {
    const world = new World();
    await world.start({ seed: 9 });
    world.market.override = answering("GET /offers", { status: 502, body: "down" });
    await world.pass(20);
    expect(await world.get("/status")).toMatchObject({
      status: "running",
      healthy: false,
      reason: expect.stringContaining("502"),
      last_error: { message: expect.stringContaining("502") },
      seed: 9,
      version: "1.2.3",
      commit: "abc1234",
    });
    world.market.override = () => undefined;
    await world.pass(20);
    expect(await world.get("/status")).toMatchObject({
      healthy: true,
      reason: null,
      last_visit: { outcome: "bought" },
    });
  });

  it("is unhealthy when the schedule stops, and there is no burst when it returns", async () => {
    const world = Object.assign(new World(), { ticking: false });
    await world.start();
    await world.pass(600);
    expect(await world.get("/status")).toMatchObject({
      healthy: false,
      behind: true,
      reason: expect.stringContaining("not happening"),
    });
    const before = world.market.sales.length;
    await world.clock.until(world.tick());
    await world.pass(5);
    expect(world.market.sales.length - before).toBeLessThan(100);
    await world.pass(30);
    expect((await world.get("/status")).healthy).toBe(true);
    expect((await world.get("/stats")).missed).toBeGreaterThan(500);
  });

  it("holds no token or password, and neither does a log or an error", async () => {
    const world = new World();
    const urls = { marketplace_url: "http://me:hunter2@market.test", producer_url: "http://me:hunter2@gone.test" };
    await world.start({ ...urls, behaviors: [{ name: "cheap" }, { name: "sigmoid_distribution_price" }] });
    world.market.override = (route, { headers }) =>
      route === "POST /buy" && { status: 500, body: JSON.stringify(headers) };
    await world.pass(20);
    const paths = ["/status", "/stats", "/runs", "/visits", "/setting/history"];
    const answers = [await world.request("POST", "/setting", { marketplace_url: "http://me:hunter2@gone.test" })];
    answers.push(await world.request("PUT", "/setting", '{"marketplace_url": http://me:hunter2@x}'));
    for (const path of paths) answers.push(await world.get(path));
    const text = JSON.stringify([answers, world.logs]);
    expect(text).toContain("Token ***");
    expect(text).not.toMatch(/hunter2|secret-/);
  });
});
