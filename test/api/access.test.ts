import { describe, expect, it } from "vitest";
import { answerGatewayEvent } from "../../lib/api/gateway.js";
import { behaviors } from "../../lib/demand/choice/behaviors.js";
import { World } from "../support/world.js";

const basic = (text) => `Basic ${Buffer.from(text).toString("base64")}`;
const statusWith = async (world, headers) => (await world.request("GET", "/status", undefined, headers)).status;
const deployed = (variables) => new World({ OPEN_ACCESS: "", API_TOKEN_PARAMETER: "/token", ...variables });

describe("with a token", () => {
  it.each([
    ["Bearer s3:cret", 200],
    ["token s3:cret", 200],
    [basic("anyone:s3:cret"), 200],
    ["Bearer s3:cre", 401],
    ["Bearer ", 401],
    ["s3:cret", 401],
    [basic("s3:cret"), 401],
  ])("%s gets %i", async (authorization, status) => {
    const world = deployed();
    world.parameters.put("/token", "s3:cret");
    expect(await statusWith(world, { authorization })).toBe(status);
    expect(await statusWith(new World({ CONSUMER_API_TOKEN: "s3:cret" }), { authorization })).toBe(status);
  });

  it("every data route needs it, and refuses without touching the table", async () => {
    const world = deployed();
    world.parameters.put("/token", "right");
    const operations = Object.entries((await world.get("/openapi.json")).paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => [method.toUpperCase(), path]),
    );
    expect(operations.length).toBeGreaterThan(15);
    for (const [method, path] of operations) expect((await world.request(method, path)).status).toBe(401);
    expect(world.calls).toEqual([]);
    expect((await world.request("GET", "/")).status).toBe(200);
  });

  it.each([{}, { API_TOKEN_PARAMETER: "" }])("refuses everything while none is set up (%j)", async (variables) => {
    for (const authorization of ["Bearer undefined", basic("a:"), "Bearer null"]) {
      expect(await statusWith(deployed(variables), { authorization })).toBe(401);
    }
  });

  it("follows a rotation, and wrong tokens do not hammer Parameter Store", async () => {
    const world = deployed();
    world.parameters.put("/token", "old");
    for (let i = 0; i < 20; i++) await statusWith(world, { authorization: "Bearer guess" });
    expect(world.calls).toHaveLength(1);
    world.parameters.put("/token", "new");
    await world.pass(31);
    expect(await statusWith(world, { authorization: "Bearer old" })).toBe(401);
    expect(await statusWith(world, { authorization: "Bearer new" })).toBe(200);
  });

  it("lets nobody in when it cannot be read", async () => {
    const world = Object.assign(deployed(), { fault: () => "refused" });
    expect(await statusWith(world, { authorization: "Bearer x" })).toBe(503);
  });
});

describe("without a token", () => {
  it.each([
    ["loopback", { host: "127.0.0.1:3000" }, 200],
    ["loopback", { host: "[::1]:3000", origin: "http://[::1]:3000" }, 200],
    ["loopback", { host: "consumer.test" }, 200],
    ["loopback", { host: "rebound.example:3000" }, 403],
    ["loopback", { host: "127.0.0.1.example" }, 403],
    ["loopback", { origin: "https://other.example" }, 403],
    ["loopback", { origin: "http://localhost:4000" }, 403],
    ["loopback", { origin: "null" }, 403],
    ["network", { host: "consumer:3000" }, 200],
    ["network", { host: "192.0.2.7:3000" }, 200],
    ["network", { host: "rebound.example:3000" }, 403],
  ])("on %s, %j gets %i", async (OPEN_ACCESS, headers, status) => {
    expect(await statusWith(new World({ OPEN_ACCESS }), headers)).toBe(status);
  });

  it("CORS is on only for listed origins", async () => {
    const allowed = async (world, origin) => {
      const { headers } = await world.request("OPTIONS", "/register", undefined, {
        origin,
        "access-control-request-method": "POST",
      });
      return headers.get("access-control-allow-origin");
    };
    const world = new World({ CORS_ORIGINS: "https://ui.example/, http://other.example" });
    expect(await allowed(new World(), "https://ui.example")).toBeNull();
    expect(await allowed(world, "https://ui.example")).toBe("https://ui.example");
    expect(await allowed(world, "https://ui.example.evil.example")).toBeNull();
    expect(await statusWith(world, { origin: "https://ui.example" })).toBe(200);
  });
});

it.each([
  ["$default", "/shop/v1/behavior/"],
  ["prod", "/prod/behavior"],
  ["prod", "/prod/shop/v1/behavior"],
  ["be", "/behavior"],
])("on stage %s with a base path, %s finds its route", async (stage, rawPath) => {
  const world = new World({ BASE_PATH: "/shop/v1/" });
  await world.get("/behavior");
  const event = {
    rawPath,
    headers: { host: "localhost", "user-agent": "日本" },
    body: "{}",
    requestContext: { stage, http: { method: "GET" } },
  };
  expect(JSON.parse((await answerGatewayEvent(world.idle.api[0].app, event)).body)).toHaveLength(behaviors.length);
});

it("a first read of the token that fails is not remembered", async () => {
  const world = new World({ API_TOKEN_PARAMETER: "/token" });
  world.parameters.put("/token", "s3cret");
  const faults = ["refused"];
  world.fault = () => faults.pop();
  const ask = async () =>
    (await world.request("GET", "/behavior", undefined, { authorization: "Bearer s3cret" })).status;
  expect([await ask(), await ask()]).toEqual([503, 200]);
});
