import type { RequestListener, Server } from "node:http";
import { promisify } from "node:util";
import dynalite from "dynalite";
import db, { type ItemDb, type Store } from "dynalite/db/index.js";
import { Level } from "level";
import {
  type Attributes,
  fromWire,
  KEY_DEFINITION,
  keyOf,
  toAttributes,
  toItem,
  toWire,
} from "../../aws/item-format.js";
import { describeError, errorCode } from "../../base/errors.js";
import type { ItemCalls } from "./direct-items.js";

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

/** dynalite keeps its store to itself, so this notes it as it is made. */
function startDynalite(path: string): { server: Server; store: Store } {
  const { create } = db;
  let store: Store | undefined;
  db.create = (options) => {
    store = create(options);
    return store;
  };
  const server = dynalite({ path, createTableMs: 0 });
  db.create = create;
  if (!store) throw new Error("this version of dynalite makes its store in another way");
  return { server, store };
}

/** What `dynamoTable` does through the protocol. A write takes dynalite's own lock, so it is atomic against those too. */
function itemCalls(items: ItemDb): ItemCalls {
  const read = promisify(items.get) as (key: string) => Promise<Attributes | undefined>;
  const write = promisify(items.put);
  return {
    async get(key) {
      const stored = await read(db.createKey(keyOf(key), KEY_DEFINITION));
      return stored && toItem(key.partition, fromWire(stored));
    },
    async put(item, replaces = item.stamp) {
      const attributes = toWire(toAttributes(item));
      const key = db.createKey(attributes, KEY_DEFINITION);
      const unlock = await new Promise<() => void>((locked) => items.lock(key, (release) => locked(release())));
      try {
        const stamp = (await read(key))?.stamp?.S;
        if (stamp !== undefined && stamp !== item.stamp && stamp !== replaces) return false;
        await write(key, attributes);
        return true;
      } finally {
        unlock();
      }
    },
  };
}

export async function openDynamo(
  path: string,
): Promise<{ listener: RequestListener; itemsOf(table: string): ItemCalls }> {
  await checkOpens(path);
  const { server, store } = startDynalite(path);
  return {
    listener(request, response) {
      server.emit("request", request, response);
      // dynalite's own listener throws when a client hangs up.
      request.removeAllListeners("error");
    },
    itemsOf: (table) => itemCalls(store.getItemDb(table)),
  };
}
