import { execFileSync, fork, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const root = mkdtempSync(join(tmpdir(), "pricewars-bench-"));
process.on("exit", () => rmSync(root, { recursive: true, force: true }));

export const scratchDir = () => mkdtempSync(join(root, "dir-"));
export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
export const median = (values) => quantile(values, 0.5);
export const report = (label, value) => console.log(`  ${label.padEnd(58)}${value}`);
export const residentMb = (pid) => Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) / 1024;

export async function startMarket(latency) {
  const child = fork(fileURLToPath(new URL("./market-process.mjs", import.meta.url)), [String(latency)]);
  const [url] = await once(child, "message");
  const seen = async () => {
    child.send("report");
    return (await once(child, "message"))[0];
  };
  return { url, seen, stop: () => child.kill() };
}

export async function withMarket(latency, use) {
  const market = await startMarket(latency);
  return use(market).finally(market.stop);
}

/** The built runner against a marketplace of its own. BENCH_NODE_FLAGS can turn a profiler on. */
export const withRunner = (latency, use) =>
  withMarket(latency, async (market) => {
    const flags = [
      "--port",
      "0",
      "--data-dir",
      scratchDir(),
      "--marketplace-url",
      market.url,
      "--producer-url",
      market.url,
    ];
    const nodeFlags = process.env.BENCH_NODE_FLAGS?.split(" ") ?? [];
    const child = spawn(process.execPath, [...nodeFlags, "dist/cli.js", "start", ...flags], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    const lines = createInterface({ input: child.stdout });
    const { url } = JSON.parse((await once(lines, "line"))[0]);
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
    return use({ call, pid: child.pid }, market).finally(() => child.kill() && once(child, "exit"));
  });
