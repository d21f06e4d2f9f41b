import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, onTestFinished } from "vitest";
import { scratchDir } from "./files.js";

export const CLI = resolve("dist/cli.js");

export const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 100 });

/** On Linux. A process that has ended and waits to be reaped does not count. */
export const isAlive = (pid) =>
  existsSync(`/proc/${pid}`) && !readFileSync(`/proc/${pid}/stat`, "utf8").includes(") Z");

/** Runs a program to its end. */
export const execute = (program, args, { env, cwd } = {}) =>
  new Promise((done) => {
    execFile(program, args, { env: { ...process.env, ...env }, cwd, maxBuffer: 2 ** 28 }, (error, stdout, stderr) =>
      done({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

export const cli = (args, options) => execute(process.execPath, [CLI, ...args], { cwd: scratchDir(), ...options });

/** Starts the local runner on a free port. It is killed when the test ends. */
export async function startRunner(
  args = [],
  { env, dataDir = scratchDir(), program = CLI, cleanUp = onTestFinished } = {},
) {
  const child = spawn(process.execPath, [program, "start", "--port", "0", "--data-dir", dataDir, ...args], {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const exited = once(child, "exit").then(([code]) => code);
  const runner = { dataDir, output: "", signal: (name) => child.kill(name) && exited };
  cleanUp(() => runner.signal("SIGKILL"));
  await new Promise((ready, fail) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        runner.output += chunk;
        runner.url ??= /http:\/\/127[\d.:]+/.exec(runner.output)?.[0];
        if (runner.url) ready();
      });
    }
    exited.then(() => fail(new Error(runner.output)));
  });

  const token = env?.CONSUMER_API_TOKEN;
  runner.call = async (method, path, json) => {
    const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
    const response = await fetch(runner.url + path, { method, headers, body: json && JSON.stringify(json) });
    if (!response.ok) throw new Error(`${method} ${path} answered ${await response.text()}`);
    return response.json();
  };
  runner.get = (path) => runner.call("GET", path);
  runner.bought = async () => (await runner.get("/stats")).outcomes.bought;
  return runner;
}

/** The flags that point a runner at a marketplace of the test's own. */
export const against = ({ url }) => ["--marketplace-url", url, "--producer-url", url];
