import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { sqsQueues } from "../../lib/aws/queues.js";
import { systemClock } from "../../lib/base/clock.js";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { planAhead } from "../../lib/service/run/planner.js";
import { openControl } from "../../lib/state/control.js";
import { ProfileStore } from "../../lib/state/profiles.js";
import { createRun } from "../../lib/state/run.js";
import { LAMBDA_OPTIONS } from "../../lib/tooling/build/bundle.js";
import { runWithFaults } from "../support/chaos.js";
import { memoryTable } from "../support/memory-stores.js";
import { countBy, World } from "../support/world.js";
import { median, numbers, report, scratchDir, startMarket } from "./harness.js";

export async function imports() {
  const baseline = join(scratchDir(), "baseline.mjs");
  const contents = ["SQS", "SSM", "DynamoDB"]
    .map((name) => `export { ${name}Client } from "@aws-sdk/client-${name.toLowerCase()}";`)
    .join("\n");
  await build({ ...LAMBDA_OPTIONS, stdin: { contents, resolveDir: "." }, outfile: baseline });
  const importTime = (node, path) => {
    const script = `const began = performance.now(); await import(${JSON.stringify(path)}); console.log(performance.now() - began)`;
    return Number(execFileSync(node, ["--input-type=module", "-e", script]));
  };
  const earlier = process.env.BENCH_BASELINE && resolve(process.env.BENCH_BASELINE, "../lambda/visit.js");
  const paths = [resolve("dist/lambda/visit.js"), baseline, ...(earlier ? [earlier] : [])];
  for (const node of [process.execPath, process.env.LAMBDA_NODE].filter(Boolean)) {
    const rounds = Array.from({ length: 31 }, () => paths.map((path) => importTime(node, path)));
    const [visit, clients] = [0, 1].map((i) => median(rounds.map((round) => round[i])));
    report(
      `visit against the three AWS clients, Node ${String(execFileSync(node, ["--version"])).trim()}`,
      `${visit.toFixed(0)} ms / ${clients.toFixed(0)} ms = ${(visit / clients).toFixed(2)} ×`,
    );
    if (earlier) report("  the baseline's visit", `${median(rounds.map((round) => round[2])).toFixed(0)} ms`);
  }
}

/** Counted on the simulated AWS of the tests, where each function instance has its own caches. */
export async function calls() {
  for (const [rate, minutes] of [
    [100, 30],
    [6000, 3],
    [60_000, 1],
  ]) {
    const world = Object.assign(new World(), { marketLatency: 25, maximumConcurrency: 950 });
    await world.start({ consumer_per_minute: rate });
    await world.pass(rate === 60_000 ? 70 : 130);
    world.calls = [];
    world.busyMs = 0;
    const before = world.market.sales.length;
    await world.pass(minutes * 60);
    const visits = world.market.sales.length - before;
    const counts = countBy(world.calls, "call");
    const each = (call) => ((counts[call] ?? 0) / visits).toFixed(3);
    const writes = world.calls
      .filter(({ call }) => call === "table.put")
      .map(({ args, at }) => [`${args[0].partition} ${Math.floor(at / 1000)}`]);
    report(
      `${rate} a minute: writes, reads, queries, sends a visit`,
      ["table.put", "table.get", "table.query", "queues.sendTimers"].map(each).join(", "),
    );

    report("  most writes to one partition in a second", Math.max(...Object.values(countBy(writes, 0))));
    report(
      "  a visit's time, and the instances used",
      `${Math.round(world.busyMs / visits)} ms, ${world.instances.visit}`,
    );
  }
}

/** The real planner and SDK client, against a queue that takes 20 ms for each call. */
export async function planning() {
  const queue = await startMarket(20);
  // Without EMULATOR_URL the client is set up as it is on AWS, signatures and all.
  Object.assign(process.env, { AWS_ENDPOINT_URL: queue.url, AWS_REGION: "us-east-1" });
  const memory = memoryTable(systemClock);
  const table = { get: async (key) => memory.get(key), put: async (...args) => memory.put(...args) };
  const ports = { clock: systemClock, table, newId: () => crypto.randomUUID() };
  const profiles = new ProfileStore(ports);
  const context = {
    ...ports,
    profiles,
    control: openControl(ports, profiles),
    config: { planAheadSeconds: 60 },
    queues: sqsQueues({ TIMER_QUEUE_URL: `${queue.url}/0/timers` }),
  };
  const run = createRun(
    { id: "r", seed: 1, settingsVersion: 1, startedAt: Date.now() },
    parseSettings({ consumer_per_minute: 60_000 }),
  );
  await context.control.update(() => ({ run }));
  const began = performance.now();
  await planAhead(context, { budgetMs: 60_000 });
  const seconds = ((performance.now() - began) / 1000).toFixed(1);
  report("a minute at 60,000, with 20 ms for each SQS call", `${(await queue.seen()).timers} timers in ${seconds} s`);
  queue.stop();
}

/** The seeded fault test of `npm test`, at a million visits. */
export async function faults() {
  const { stats, sales, unaccounted, unconfirmed } = await runWithFaults(numbers("BENCH_MINUTES", [420])[0]);
  const { bought, unknown } = stats.outcomes;
  report("visits due, and missed", `${stats.due}, ${stats.missed}`);
  report("bought, sales at the marketplace, bought + unknown", `${bought}, ${sales}, ${bought + unknown}`);
  report("sales without a visit, and bought without a sale", `${unaccounted.length}, ${unconfirmed.length}`);
  if (unaccounted.length + unconfirmed.length > 0) process.exitCode = 1;
}
