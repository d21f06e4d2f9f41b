import { randomInt, randomUUID } from "node:crypto";
import { systemClock } from "../base/clock.js";
import { createLogger } from "../base/log.js";
import type { Table } from "../base/ports.js";
import { createHttp } from "../marketplace/http.js";
import { type Context, createContext } from "../service/context.js";
import { clientConfig } from "./client-config.js";
import { configFrom, type Environment, readEnvironment } from "./environment.js";
import { ssmParameters } from "./parameters.js";
import { dynamoTable } from "./table.js";
import { emulatorTableCalls, sdkTableCalls } from "./table-calls.js";

let tableShortcut: Partial<Table> = {};

/** Lets the local runner make some of the handlers' calls to the table in its own way. */
export function useTableShortcut(calls: Partial<Table>): void {
  tableShortcut = calls;
}

export function awsContext(environment: Environment): Context {
  const { EMULATOR_URL: emulator } = environment;
  const calls = emulator ? emulatorTableCalls(emulator) : sdkTableCalls(clientConfig());
  const ports = {
    clock: systemClock,
    table: { ...dynamoTable(environment.TABLE_NAME, calls), ...tableShortcut },
    parameters: ssmParameters(clientConfig(emulator)),
    http: createHttp({ allowLocalAddresses: environment.ALLOW_LOCAL_ADDRESSES }),
    log: createLogger(),
    newId: () => randomUUID(),
    newSeed: () => randomInt(2 ** 31),
    jitter: Math.random,
  };
  return createContext(ports, configFrom(environment));
}

/** Builds on first use, and keeps the result for as long as the function stays warm. */
export function fromEnvironment<T>(build: (environment: Environment) => T): () => T {
  let built: T | undefined;
  return () => {
    built ??= build(readEnvironment());
    return built;
  };
}
