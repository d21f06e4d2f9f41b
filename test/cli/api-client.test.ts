import { expect, it } from "vitest";
import * as z from "zod";
import { ApiClient } from "../../lib/cli/api-client.js";
import { serveForTest } from "../support/servers.js";

/** A consumer that answers in these ways, and then properly. Waiting takes no real time. */
async function flaky(...troubles) {
  let time = 0;
  const clock = {
    now: () => time,
    async sleep(ms) {
      time += ms;
    },
  };
  const requests = [];
  const { url } = await serveForTest((request, response) => {
    const trouble = troubles.shift();
    requests.push({ at: time, agent: request.headers["user-agent"] });
    if (trouble === "reset") request.socket.destroy();
    else response.writeHead(...(trouble ?? [200])).end('{"message": "hello"}');
  });
  const client = new ApiClient(url, clock, () => undefined);
  return { requests, call: (method = "GET") => client.call(method, "/x", z.object({ message: z.string() })) };
}

it("a read outlasts a reset, a 500 and a 429, and honours Retry-After", async () => {
  const { call, requests } = await flaky("reset", [500], [429, { "retry-after": "40" }]);
  expect(await call()).toEqual({ message: "hello" });
  expect(requests[3]).toEqual({ at: requests[2].at + 40_000, agent: "pricewars-consumer" });
});

it("a read is given up after two minutes", async () => {
  const { call, requests } = await flaky(...Array(100).fill([503]));
  await expect(call()).rejects.toThrow("503");
  expect(requests.at(-1).at).toBeCloseTo(120_000);
  expect(requests.length).toBeLessThan(40);
});

it.each([
  ["PUT", 503],
  ["GET", 404],
])("%s is not repeated after %i", async (method, status) => {
  const { call, requests } = await flaky([status]);
  await expect(call(method)).rejects.toThrow(String(status));
  expect(requests).toHaveLength(1);
});
