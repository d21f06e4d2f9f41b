import { countBy, World } from "./world.js";

const KINDS = ["refused", "lost", "crash-before", "crash-after"];
const RATE = 2400;

/** A seeded run with random faults at every port. Returns what the consumer and the marketplace each make of it. */
export async function runWithFaults(minutes, settings = {}) {
  const world = Object.assign(new World(), { visibilityMs: 8000, calls: undefined, logs: undefined });
  const { random, market } = world;
  await world.start({
    consumer_per_minute: RATE,
    duration_minutes: minutes,
    timeout_if_too_many_requests: 0.2,
    max_buying_amount: 1e6,
    ...settings,
  });
  const injected = new Set();
  world.fault = (call) => {
    // One tick sends hundreds of batches, so at the common rate no tick would ever survive. It reads one parameter.
    const rate = { "queues.sendTimers": 0.0005, "parameters.get": 0.05 }[call] ?? 0.01;
    const kind = KINDS[Math.floor(random() / rate)];
    if (kind) injected.add(call.split(".")[0]);
    return kind;
  };
  world.deliveries = () => Array.from({ length: random() < 0.2 ? 3 : 1 }, () => random() ** 4 * 3000);
  market.override = () => {
    market.requests = [];
    if (random() < 0.0005) market.token = undefined;
    const status = [409, 410, 429, 500, 502][Math.floor(random() / 0.002)];
    return status ? { status, body: "<html>no</html>" } : random() < 0.002 && "hang";
  };
  for (let i = 0; i < minutes * 2.4; i++) world.clock.sleep(random() * minutes * 60_000).then(world.tick);
  await world.pass(minutes * 60 + 120);
  world.fault = () => undefined;
  const stats = await world.get("/stats");
  const visits = await world.visits();

  // A sale's amount, one of a million, and its price tell which visits it can belong to.
  const tally = (items) =>
    countBy(
      items.map(({ amount, price }) => [`${amount} ${price}`]),
      0,
    );
  const sold = tally(market.sales);
  const bought = tally(visits.filter(({ outcome }) => outcome === "bought"));
  const possible = tally(visits.filter(({ outcome }) => outcome === "bought" || outcome === "unknown"));
  return {
    stats,
    visits,
    sales: market.sales.length,
    amounts: market.sales.map(({ amount }) => amount),
    injected: [...injected].sort(),
    unaccounted: Object.keys(sold).filter((key) => !(sold[key] <= possible[key])),
    unconfirmed: Object.keys(bought).filter((key) => !(sold[key] >= bought[key])),
  };
}
