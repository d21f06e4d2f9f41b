import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { listen, sendJson } from "../../lib/local/http/node-http.js";

// A marketplace in a process of its own. It notes when each request arrives, and answers after a delay.
// It also takes SQS batches, for timing the planner.

const latency = Number(process.argv[2]);
const changing = process.argv[4] === "true";
const listing = JSON.stringify(
  Array.from({ length: Number(process.argv[3]) }, (_, i) => ({
    offer_id: i + 1,
    uid: 11,
    product_id: 1,
    quality: 1,
    merchant_id: `m${i % 20}`,
    amount: 1e9,
    price: 10 + ((10 * i) % 61),
    shipping_time: { standard: 3 },
    prime: false,
  })),
);
const offers = Buffer.from(listing);
const STOCK_AT = listing.indexOf("1000000000");

/** With `changing`, no two answers are alike, as where each sale lowers a stock. */
function currentOffers() {
  if (!changing) return offers;
  const copy = Buffer.from(offers);
  copy.write(String(1e9 + seen.reads.length), STOCK_AT);
  return copy;
}

const seen = { reads: [], buys: [], timers: 0 };

async function answerAsQueue(request, response) {
  const { Entries } = await json(request);
  seen.timers += Entries.length;
  const md5 = (text) => createHash("md5").update(text).digest("hex");
  const Successful = Entries.map(({ Id, MessageBody }) => ({ Id, MessageId: Id, MD5OfMessageBody: md5(MessageBody) }));
  setTimeout(() => sendJson(response, 200, { Successful }), latency);
}

const server = createServer((request, response) => {
  if (request.headers["x-amz-target"]) return answerAsQueue(request, response);
  const isRead = request.url === "/offers";
  const isBuy = request.url.endsWith("/buy");
  if (isRead || isBuy) seen[isRead ? "reads" : "buys"].push(Date.now());
  const answer = () =>
    isBuy
      ? response.writeHead(204).end()
      : response.end(isRead ? currentOffers() : '{"consumer_id": 1, "consumer_token": "t"}');
  request.resume();
  if (latency > 0) setTimeout(answer, latency);
  else answer();
});

process.on("message", () => process.send(seen));
process.on("disconnect", () => process.exit());
process.send(`http://127.0.0.1:${await listen(server, 0)}`);
