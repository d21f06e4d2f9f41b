import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import type { EnvironmentVariables } from "../aws/environment.js";

// A running instance leaves its environment in its data directory, where `serverless invoke local` finds it.

export const DEFAULT_PORT = 3000;

/** One for each port, so that instances can run side by side. */
export const defaultDataDir = (port: number | string): string => join(".pricewars", String(port));

const instanceFile = (dataDir: string): string => join(dataDir, "instance.json");
const instanceSchema = z.object({ pid: z.int(), environment: z.record(z.string(), z.string()) });

export function announceInstance(dataDir: string, environment: EnvironmentVariables): void {
  writeFileSync(instanceFile(dataDir), JSON.stringify({ pid: process.pid, environment }, null, 2), { mode: 0o600 });
}

export const withdrawInstance = (dataDir: string): void => rmSync(instanceFile(dataDir), { force: true });

export function environmentOfInstance(dataDir: string): Record<string, string> {
  try {
    const { pid, environment } = instanceSchema.parse(JSON.parse(readFileSync(instanceFile(dataDir), "utf8")));
    // Signal 0 only asks whether the process exists.
    process.kill(pid, 0);
    return environment;
  } catch {
    throw new Error(`no local instance is running in ${dataDir}; run npm start, or pass --param port=… or dataDir=…`);
  }
}
