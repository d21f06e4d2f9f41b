import { execFileSync, fork, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const root = mkdtempSync(join(tmpdir(), "pricewars-bench-"));
process.on("exit", () => rmSync(root, { recursive: true, force: true }));

export const scratchDir = () => mkdtempSync(join(root, "dir-"));
export function scenarioFile(scenario) {
  const path = join(scratchDir(), "scenario.json");
  writeFileSync(path, JSON.stringify(scenario));
  return path;
}

export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
export const median = (values) => quantile(values, 0.5);
export const report = (label, value) => console.log(`  ${label.padEnd(58)}${value}`);
export const residentMb = (pid) => Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) / 1024;

export async function startMarket(latency, { offers = 3, changing = false } = {}) {
  const child = fork(
    fileURLToPath(new URL("./market-process.mjs", import.meta.url)),
    [latency, offers, changing].map(String),
  );
  const [url] = await once(child, "message");
  const seen = async () => {
    child.send("report");
    return (await once(child, "message"))[0];
  };
  return { url, seen, stop: () => child.kill() };
}

export async function withMarket(latency, use, options) {
  const market = await startMarket(latency, options);
  return use(market).finally(market.stop);
}

/** The built runner, or the one at `cli`. BENCH_NODE_FLAGS can turn a profiler on. */
export async function withProcess(flags, use, cli = process.env.BENCH_CLI ?? "dist/cli.js") {
  const nodeFlags = process.env.BENCH_NODE_FLAGS?.split(" ") ?? [];
  const args = [...nodeFlags, cli, "start", "--port", "0", "--data-dir", scratchDir(), "--log", "json", ...flags];
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout });
  const { url, marketplace } = await new Promise((resolve) =>
    lines.on("line", (line) => line.includes('"directory"') && resolve(JSON.parse(line))),
  );
  lines.close();
  child.stdout.resume();
  const call = async (method, path, json) => {
    const response = await fetch(url + path, {
      method,
      headers: { "content-type": "application/json" },
      body: json && JSON.stringify(json),
    });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  return use({ call, marketplace, pid: child.pid }).finally(() => child.kill() && once(child, "exit"));
}

/** The runner against a marketplace of its own. */
export const withRunner = (latency, use, options = {}) =>
  withMarket(
    latency,
    (market) =>
      withProcess(
        ["--marketplace-url", market.url, "--producer-url", market.url],
        (runner) => use(runner, market),
        options.cli,
      ),
    options,
  );

export const numbers = (variable, standard) => process.env[variable]?.split(",").map(Number) ?? standard;

/** The user and system time that a process has used so far, on Linux. */
export function cpuMs(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

const REPORT_MEMORY =
  "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

/** Runs a program that prints "peak" and its most resident kilobytes to standard error. */
export function runMeasured(program, args, env = process.env) {
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: "utf8", env, maxBuffer: 2 ** 28 });
  if (status !== 0) throw new Error(stderr);
  return {
    stdout,
    seconds: (performance.now() - began) / 1000,
    megabytes: Math.round(/peak (\d+)/.exec(stderr)[1] / 1024),
  };
}

export const runCli = (args, cli = "dist/cli.js") =>
  runMeasured(process.execPath, ["--import", REPORT_MEMORY, cli, ...args]);
