import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { listen } from "../../lib/local/http/node-http.js";
import { FakeMarket } from "./fake-market.js";

export async function serve(listener, create = createServer, wantedPort = 0) {
  const server = create(listener);
  const port = await listen(server, wantedPort);
  const close = () => server.close().closeAllConnections();
  return { port, url: `http://127.0.0.1:${port}`, close };
}

/** A server that ends with the test. */
export async function serveForTest(...args) {
  const server = await serve(...args);
  onTestFinished(server.close);
  return server;
}

export const marketListener = (market) => async (request, response) => {
  const body = await text(request).catch(() => "{}");
  const answer = market.answer({
    method: request.method,
    headers: request.headers,
    url: new URL(request.url, "http://x"),
    body,
  });
  if (answer !== "hang") response.writeHead(answer.status).end(answer.body);
};

export async function serveMarket(start = serveForTest) {
  const market = new FakeMarket();
  return Object.assign(market, await start(marketListener(market)));
}
