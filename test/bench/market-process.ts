import { createServer } from "node:http";
import { listen } from "../../lib/local/node-http.js";

// A three-offer marketplace in a process of its own. It notes when each request arrives, and answers after a delay.

const latency = Number(process.argv[2]);
const offers = JSON.stringify(
  [10, 20, 30].map((price, i) => ({
    offer_id: i + 1,
    uid: 11,
    product_id: 1,
    quality: 1,
    merchant_id: `m${i}`,
    amount: 1e9,
    price,
    shipping_time: { standard: 3 },
    prime: false,
  })),
);
const seen = { reads: [], buys: [] };

const server = createServer((request, response) => {
  const isRead = request.url === "/offers";
  const isBuy = request.url.endsWith("/buy");
  if (isRead || isBuy) seen[isRead ? "reads" : "buys"].push(Date.now());
  const answer = () =>
    isBuy ? response.writeHead(204).end() : response.end(isRead ? offers : '{"consumer_id": 1, "consumer_token": "t"}');
  request.resume();
  if (latency > 0) setTimeout(answer, latency);
  else answer();
});

process.on("message", () => process.send(seen));
process.on("disconnect", () => process.exit());
process.send(`http://127.0.0.1:${await listen(server, 0)}`);
