import { describe, expect, it } from "vitest";
import { systemClock } from "../../lib/base/clock.js";
import { refuseLocalUrl } from "../../lib/marketplace/address-guard.js";
import { buy, probeMarketplace } from "../../lib/marketplace/client.js";
import { createHttp, largeAnswers } from "../../lib/marketplace/http.js";
import { OfferReader } from "../../lib/marketplace/offers.js";
import { offer } from "../support/factories.js";
import { serveForTest } from "../support/servers.js";

const ports = { clock: systemClock, http: createHttp({ allowLocalAddresses: true }) };
const buyAt = (url, limits = {}) =>
  buy(ports, { marketplace: url, id: 1, token: "t" }, { offer: offer(), amount: 1, behavior: "first" }, limits);

async function counting(listener) {
  const server = await serveForTest((request, response) => listener(request, response, ++server.requests));
  return Object.assign(server, { requests: 0 });
}

const fetchOffers = (_, url, deadline) => new OfferReader(ports).fetch(url, deadline);

it("many large answers at once all arrive whole, with or without a length, and one list is parsed once", async () => {
  const body = JSON.stringify(Array.from({ length: 4000 }, (_, i) => offer({ offer_id: i })));
  let requests = 0;
  let mostWaiting = 0;
  const { url } = await serveForTest((_, response) => {
    if (requests++ % 2) response.write("");
    response.end(body);
  });
  const reader = new OfferReader(ports);
  const read = () => reader.fetch(url).finally(() => (mostWaiting = Math.max(mostWaiting, largeAnswers.waiting)));
  const listings = await Promise.all(Array.from({ length: 30 }, read));
  expect([new Set(listings).size, listings[0].offers.length, requests, largeAnswers.waiting]).toEqual([1, 4000, 30, 0]);
  expect(mostWaiting).toBeGreaterThan(5);
});

describe("on real sockets", () => {
  it("a read is repeated once after a reset, and a buy never", async () => {
    const flaky = (request, response, count) => (count === 1 ? request.socket.destroy() : response.end("[]"));
    const reading = await counting(flaky);
    const buying = await counting(flaky);
    expect(await fetchOffers(ports, reading.url)).toEqual({ offers: [] });
    expect(await buyAt(buying.url)).toMatchObject({ outcome: "unknown", reason: expect.stringContaining("reset") });
    expect([reading.requests, buying.requests]).toEqual([2, 1]);
  });

  it("a marketplace that is down certainly sold nothing", async () => {
    const { url, close } = await serveForTest(() => undefined);
    close();
    expect(await buyAt(url)).toMatchObject({ outcome: "failed", reason: expect.stringContaining("ECONNREFUSED") });
    await expect(probeMarketplace(ports, url)).rejects.toThrow("ECONNREFUSED");
  });

  it.each([
    ["says nothing", () => undefined],
    ["stops in the middle", (_, response) => response.write("[")],
  ])("a marketplace that %s is given up at the deadline", async (_, listener) => {
    const { url } = await serveForTest(listener);
    await expect(fetchOffers(ports, url, Date.now() + 200)).rejects.toThrow("timed out");
    expect((await buyAt(url, { deadline: Date.now() + 500 })).outcome).toBe("unknown");
  });

  it("a body over 32 MB is cut off", async () => {
    const { url } = await serveForTest((_, response) => {
      for (let i = 0; i < 33; i++) response.write(Buffer.alloc(2 ** 20, " "));
      response.end("[]");
    });
    await expect(fetchOffers(ports, url)).rejects.toThrow("32 MB");
  });

  it("a redirect is not followed", async () => {
    const elsewhere = await counting((_, response) => response.end("[]"));
    const { url } = await serveForTest((_, response) => response.writeHead(307, { location: elsewhere.url }).end());
    await expect(fetchOffers(ports, url)).rejects.toThrow("redirect");
    expect([(await buyAt(url)).outcome, elsewhere.requests]).toEqual(["failed", 0]);
  });

  it("a buy that is too late is withheld", async () => {
    const server = await counting((_, response) => response.end());
    expect([(await buyAt(server.url, { sendBy: Date.now() - 1 })).outcome, server.requests]).toEqual(["withheld", 0]);
  });

  it("a URL's path and credentials are used", async () => {
    const seen = [];
    const { port } = await serveForTest(({ url, headers }, response) => {
      seen.push(url, headers.authorization);
      response.end("[]");
    });
    await fetchOffers(ports, `http://me:p%40ss@127.0.0.1:${port}/marketplace/`);
    expect(seen).toEqual(["/marketplace/offers", `Basic ${btoa("me:p@ss")}`]);
  });
});

describe("a deployment's address guard", () => {
  it.each([
    "127.0.0.1:9001",
    "localhost",
    "api.LOCALHOST.",
    "169.254.169.254",
    "2852039166",
    "0x7f.1",
    "0",
    "[::1]",
    "[::ffff:169.254.169.254]",
    "[fe80::1]",
    "[fd00:ec2::254]",
    "public.example@127.0.0.1",
  ])("refuses %s", (host) => {
    expect(refuseLocalUrl(`http://${host}/`)).toContain("loopback or link-local");
  });

  it.each(["marketplace:8080", "10.0.0.5", "127.example", "[2001:db8::1]", "localhost@public.example"])(
    "allows %s",
    (host) => {
      expect(refuseLocalUrl(`http://${host}/`)).toBeUndefined();
    },
  );
});
