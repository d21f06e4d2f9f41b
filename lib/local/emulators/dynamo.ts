import type { RequestListener } from "node:http";
import dynalite from "dynalite";
import { Level } from "level";
import { describeError, errorCode } from "../../base/errors.js";

// dynalite ends a query by calling `return` on its iterator. Level has only `close`, so each query would leak one.
const { values } = Level.prototype;
Level.prototype.values = function (this: Level, options: object = {}) {
  const iterator = values.call(this, options);
  return Object.assign(iterator, { return: () => iterator.close() });
} as typeof values;

/** dynalite opens its files only on the first request, and crashes if it cannot. */
async function checkOpens(path: string): Promise<void> {
  const database = new Level(path);
  try {
    await database.open();
  } catch (error) {
    const { cause = error } = error as Error;
    const locked = errorCode(cause) === "LEVEL_LOCKED";
    throw new Error(
      `${path} ${locked ? "is in use by another instance; choose another --data-dir" : `cannot be opened: ${describeError(cause)}`}`,
    );
  }
  await database.close();
}

export async function openDynamo(path: string): Promise<RequestListener> {
  await checkOpens(path);
  const server = dynalite({ path, createTableMs: 0 });
  return (request, response) => {
    server.emit("request", request, response);
    // dynalite's own listener throws when a client hangs up.
    request.removeAllListeners("error");
  };
}
