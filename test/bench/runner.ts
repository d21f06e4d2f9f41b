import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { request } from "undici";
import { arrivals } from "../../lib/demand/arrivals/arrivals.js";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { cpuMs, median, numbers, quantile, report, residentMb, scratchDir, withMarket, withRunner } from "./harness.js";

const SEED = 1;

/** A run of `seconds`. Lateness compares the k-th read that the marketplace saw with the k-th planned visit. */
const deliver = (latency, rate, seconds) =>
  withRunner(latency, async ({ call, pid }, market) => {
    const settings = { consumer_per_minute: rate, duration_minutes: seconds / 60, seed: SEED };
    await call("POST", "/setting", settings);
    const start = Date.parse((await call("GET", "/status")).started_at);
    await sleep(start + seconds * 1000 + 500 - Date.now());
    const { reads, buys } = await market.seen();
    const planned = [...arrivals(parseSettings(settings), SEED)];
    const lateness = reads.map((time, k) => time - start - planned[k].offsetMs);
    return { planned: planned.length, bought: buys.length, lateness, mb: residentMb(pid) };
  });

const plainLoop = (latency, seconds) =>
  withMarket(latency, async (market) => {
    for (const end = Date.now() + seconds * 1000; Date.now() < end; ) {
      const [offer] = await (await request(`${market.url}/offers`)).body.json();
      const body = JSON.stringify({ price: offer.price, amount: 1 });
      await (await request(`${market.url}/offers/${offer.offer_id}/buy`, { method: "POST", body })).body.dump();
    }
    return ((await market.seen()).buys.length * 60) / seconds;
  });

export async function rate() {
  const [seconds] = numbers("BENCH_SECONDS", [60]);
  for (const latency of numbers("BENCH_LATENCIES", [25, 100])) {
    report(`${latency} ms a call: one-at-a-time loop`, `${await plainLoop(latency, 5)} a minute`);
    for (const asked of numbers("BENCH_RATES", [6000, 40_000])) {
      const { planned, bought, lateness, mb } = await deliver(latency, asked, seconds);
      const timing = bought === planned ? `, lateness p99 ${quantile(lateness, 0.99)} ms` : "";
      report(
        `${latency} ms a call: asked ${asked} a minute`,
        `${bought} of ${planned} (${((100 * bought) / planned).toFixed(1)}%)${timing}, ${mb.toFixed(0)} MB`,
      );
    }
  }
}

export async function lateness() {
  const { lateness } = await deliver(25, 600, 60);
  report("600 a minute for 60 s", `p50 ${median(lateness)} ms, p99 ${quantile(lateness, 0.99)} ms`);
}

async function timed(work) {
  const began = performance.now();
  return { answer: await work(), ms: Math.round(performance.now() - began) };
}

const overloaded = (options) =>
  withRunner(
    25,
    async ({ call, pid }, market) => {
      report(`${options.offers} ${options.changing ? "changing" : "unchanged"} offers, asked 60,000 a minute`, "");
      await call("POST", "/setting", { consumer_per_minute: 60_000 });
      const polls = [];
      const sizes = [];
      for (const end = Date.now() + numbers("BENCH_SECONDS", [60])[0] * 1000; Date.now() < end; await sleep(1000)) {
        polls.push(await timed(() => call("GET", "/status")));
        sizes.push(residentMb(pid));
      }
      const times = polls.map(({ ms }) => ms);
      report("  GET /status, median and slowest", `${median(times)} ms, ${Math.max(...times)} ms`);
      report("  it says", polls.at(-1).answer.reason ?? "healthy");
      report("  most memory", `${Math.max(...sizes).toFixed(0)} MB`);
      const { ms } = await timed(() => call("DELETE", "/setting"));
      const stopped = Date.now();
      await sleep(4000);
      const [{ buys }, { outcomes }] = [await market.seen(), await call("GET", "/stats")];
      report("  purchases", `${Math.round((buys.length * 60_000) / (buys.at(-1) - buys[0]))} a minute`);
      report("  sales, bought and failed", `${buys.length}, ${outcomes.bought}, ${outcomes.failed}`);
      report("  DELETE /setting, and the last buy after its answer", `${ms} ms, ${buys.at(-1) - stopped} ms`);
    },
    options,
  );

export async function overload() {
  for (const offers of numbers("BENCH_OFFERS", [3, 1000, 10_000])) await overloaded({ offers, changing: offers > 3 });
}

/** BENCH_BASELINE names the cli.js of another build, which then runs in turn with this one. */
export async function capacity() {
  const builds = ["dist/cli.js", process.env.BENCH_BASELINE].filter(Boolean);
  const [seconds] = numbers("BENCH_SECONDS", [30]);
  const rates = builds.map(() => []);
  const measure = async ({ call }, market) => {
    await call("POST", "/setting", { consumer_per_minute: 60_000, seed: SEED });
    await sleep(seconds * 1000);
    const { buys } = await market.seen();
    return Math.round((buys.length * 60_000) / (buys.at(-1) - buys[0]));
  };
  for (let round = 0; round < numbers("BENCH_ROUNDS", [3])[0]; round++) {
    for (const [i, cli] of builds.entries()) rates[i].push(await withRunner(0, measure, { cli }));
  }
  for (const [i, cli] of builds.entries())
    report(`${cli}, 0 ms a call, asked 60,000`, `${rates[i].join(", ")} a minute`);
}

/** The whole runner's CPU time, emulators included, by the visit. */
export async function visit() {
  const cpuEach = (options, name) =>
    withRunner(
      0,
      async ({ call, pid }, market) => {
        await call("POST", "/setting", { consumer_per_minute: 6000, seed: SEED, behaviors: [{ name }] });
        const sample = async (ms) => {
          await sleep(ms);
          return [cpuMs(pid), (await market.seen()).reads.length];
        };
        const before = await sample(8000);
        const after = await sample(15_000);
        return (after[0] - before[0]) / (after[1] - before[1]);
      },
      options,
    );
  const small = await cpuEach({ offers: 3 }, "logit_coefficients");
  report("3 offers", `${small.toFixed(2)} ms`);
  for (const changing of [false, true]) {
    const large = await cpuEach({ offers: 1000, changing }, "logit_coefficients");
    report(
      `1,000 ${changing ? "changing" : "unchanged"} offers`,
      `${large.toFixed(2)} ms, ${(large / small).toFixed(2)} ×`,
    );
  }
}

export const memory = () =>
  withRunner(25, async ({ call, pid }) => {
    await call("POST", "/setting", { consumer_per_minute: 6000 });
    const samples = [];
    for (let minute = 0; minute < 10; minute++) {
      await sleep(60_000);
      samples.push(residentMb(pid).toFixed(0));
    }
    const { due, outcomes } = await call("GET", "/stats");
    report("6,000 a minute, resident MB after each minute", samples.join(" "));
    report("bought", `${outcomes.bought} of ${due}`);
  });

export async function startup() {
  const times = [];
  for (let i = 0; i < 5; i++) {
    const began = performance.now();
    // In a process group of its own, so that the signal reaches the runner behind npm.
    const child = spawn("npm", ["start", "--", "--port", "0", "--data-dir", scratchDir()], { detached: true });
    await new Promise((resolve) => child.stdout.on("data", (text) => text.includes("bought") && resolve()));
    times.push(Math.round(performance.now() - began));
    process.kill(-child.pid, "SIGINT");
    await once(child, "close");
  }
  report("npm start to the first purchase, median of 5", `${median(times)} ms`);
}
