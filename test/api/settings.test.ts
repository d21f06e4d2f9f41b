import { describe, expect, it } from "vitest";
import { behaviors } from "../../lib/demand/choice/behaviors.js";
import { fixture } from "../support/factories.js";
import { SETTINGS_PARAMETER, World } from "../support/world.js";

const REGISTRATION = {
  marketplace_url: "http://market.test",
  consumer_url: "http://me.test",
  name: "",
  description: "",
};

describe("the settings routes", () => {
  it("take their own answer back unchanged, warnings and all", async () => {
    const world = new World();
    const first = await world.call("PUT", "/setting/", {
      consumer_per_minuet: 5,
      behaviors: [{ name: "logit_coefficients", amount: "3" }],
    });
    expect(first.warnings).toEqual([
      expect.stringContaining('did you mean "consumer_per_minute"'),
      expect.stringContaining("price_rank is positive"),
    ]);
    expect(first.behaviors).toHaveLength(behaviors.length);
    expect(first.behaviors[0]).toMatchObject({ name: "logit_coefficients", amount: 3 });
    expect(await world.call("PUT", "/setting", first)).toEqual({ ...first, warnings: first.warnings.slice(1) });
    expect(await world.get("/setting/sample/")).toEqual(await world.get("/setting"));
    expect(world.parameters.get(SETTINGS_PARAMETER).value).toMatch(/^\{"format":1,(?!.*description)/);
  });

  it("name each wrong field, and store nothing", async () => {
    const world = new World();
    const { status, body } = await world.request("POST", "/setting", {
      behaviors: [{ name: "cheep" }, { name: "cheap", amount: -1 }],
      min_buying_amount: 3,
      marketplace_url: "ftp://x",
    });
    expect(status).toBe(400);
    expect(body.errors.map(({ path }) => path).sort()).toEqual([
      "behaviors.0.name",
      "behaviors.1.amount",
      "marketplace_url",
      "min_buying_amount",
    ]);
    expect(world.parameters.history(SETTINGS_PARAMETER)).toEqual([]);
    expect(world.market.requests).toEqual([]);
  });

  it("lose none of many concurrent changes", async () => {
    const world = new World();
    const changes = {
      max_buying_price: 7,
      seed: 8,
      min_wait: 1,
      probability_of_buy: 9,
      debug: true,
      consumer_per_minute: 3,
      max_buying_amount: 4,
    };
    const answers = await world.clock.until(
      Promise.all(Object.entries(changes).map(([key, value]) => world.send("PUT", "/setting", { [key]: value }))),
    );
    expect(answers.map(({ status }) => status)).toEqual(answers.map(() => 200));
    expect(await world.get("/setting")).toMatchObject(changes);
  });

  it("list versions newest first, and roll back", async () => {
    const world = new World();
    for (const max_buying_price of [1, 2, 3]) await world.call("PUT", "/setting", { max_buying_price });
    expect((await world.call("POST", "/setting/rollback", { version: 1 })).max_buying_price).toBe(1);
    const { versions } = await world.get("/setting/history");
    expect(versions.map(({ version, in_force, settings }) => [version, in_force, settings.max_buying_price])).toEqual([
      [4, true, 1],
      [3, false, 3],
      [2, false, 2],
      [1, false, 1],
    ]);
    expect((await world.call("POST", "/setting/rollback", { version: 0 })).max_buying_price).toBe(80);
    expect((await world.request("POST", "/setting/rollback", { version: 99 })).status).toBe(404);
  });

  it("refuse a local address when deployed", async () => {
    const { status, body } = await new World().request("PUT", "/setting", { marketplace_url: "http://127.0.0.1:1" });
    expect([status, body.errors[0].path]).toEqual([400, "marketplace_url"]);
  });
});

describe("request bodies", () => {
  const text = '{"max_buying_price": 12}';

  it.each([
    ["a byte-order mark", Buffer.from(`\uFEFF${text}`)],
    ["UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["a __proto__ key", '{"__proto__": {"debug": true}, "constructor": 1, "max_buying_price": 12}'],
  ])("are read with %s", async (_, body) => {
    const answer = await new World().call("PUT", "/setting", body, {
      "content-type": "application/json; charset=utf-8",
    });
    expect(answer).toMatchObject({ max_buying_price: 12, debug: false });
    expect({}.debug).toBeUndefined();
  });

  it.each([
    [413, "1 MB", `{"a": "${"x".repeat(2 ** 20)}"}`],
    [400, "32 deep", "[".repeat(100_000)],
    [400, "8192", { product_popularity: Object.fromEntries(Array.from({ length: 2000 }, (_, i) => [i, 1])) }],
    [400, "JSON object", "[]"],
    [400, "line 2", '{\n"a" 1}'],
  ])("get %i naming %s", async (code, cause, body) => {
    expect(await new World().request("PUT", "/setting", body)).toMatchObject({
      status: code,
      body: { code, message: expect.stringContaining(cause) },
    });
  });

  it("get 405 unless sent as JSON, but a DELETE may come in any way", async () => {
    const world = new World();
    const plain = { "content-type": "text/plain" };
    for (const [method, path] of [
      ["POST", "/setting"],
      ["PUT", "/setting"],
      ["POST", "/register"],
    ]) {
      expect((await world.request(method, path, "{}", plain)).status).toBe(405);
    }
    for (const [body, headers] of [
      [undefined, {}],
      ["{}", {}],
      [undefined, plain],
    ]) {
      expect((await world.request("DELETE", "/setting", body, headers)).status).toBe(200);
    }
  });
});

describe("/register", () => {
  it("registers under the given identity, and unregisters", async () => {
    const world = new World();
    expect(await world.call("DELETE", "/register")).toEqual({ "status code from marketplace": 404 });
    expect(await world.call("POST", "//register", REGISTRATION)).toEqual({ id: "c+/=" });
    await world.start();
    expect(world.market.registrations).toEqual([
      { api_endpoint_url: "http://me.test", consumer_name: "", description: "" },
    ]);
    expect(await world.call("DELETE", "/register")).toEqual({ "status code from marketplace": 204 });
    await world.pass(10);
    expect([(await world.get("/status")).status, world.market.token]).toEqual(["dead", undefined]);
  });

  it("unregisters by id at an older marketplace", async () => {
    const world = new World();
    await world.call("POST", "/register", REGISTRATION);
    world.market.override = (route) => ({ status: route === "DELETE /consumers/c%2B%2F%3D" ? 204 : 405, body: "" });
    expect(await world.call("DELETE", "/register")).toEqual({ "status code from marketplace": 204 });
  });

  it("uses the stored marketplace when the management UI's form names none", async () => {
    const world = new World();
    expect(await world.call("POST", "/register", { ...REGISTRATION, marketplace_url: undefined })).toEqual({
      id: "c+/=",
    });
    expect((await world.get("/setting")).marketplace_url).toBe("http://market.test/marketplace/");
  });

  it.each(["consumer_url", "name", "description"])("gives 405 without %s", async (key) => {
    expect((await new World().request("POST", "/register", { ...REGISTRATION, [key]: undefined })).status).toBe(405);
  });
});

it("an older client's whole document starts a run with all its behaviors", async () => {
  const world = new World();
  const sample = {
    ...fixture("settings-sample.json"),
    marketplace_url: "http://market.test",
    producer_url: "http://producer.test",
  };
  const visits = await world.run(120, sample);
  expect(new Set(visits.map(({ behavior }) => behavior))).toEqual(new Set(sample.behaviors.map(({ name }) => name)));
});

it("an unknown route gets 404, a wrong method 405, and a failure no details", async () => {
  const world = new World();
  expect((await world.request("GET", "/nothing")).status).toBe(404);
  expect((await world.request("PATCH", "/setting")).headers.get("allow")).toBe("GET, PUT, POST, DELETE");
  world.fault = () => "refused";
  expect(await world.request("GET", "/stats")).toMatchObject({
    status: 500,
    body: { message: expect.not.stringContaining("injected") },
  });
});
