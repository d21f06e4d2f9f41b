import { PARAMETER_WRITE_MS } from "../../lib/base/timings.js";

// DynamoDB and Parameter Store in memory, with the services' limits.

const MAX_ITEM_BYTES = 400 * 1024;
const UNITS_A_SECOND = { read: 3000, write: 1000 };
const UNIT_BYTES = { read: 4096, write: 1024 };
/** The names of the attributes, the format and the expiry. */
const ITEM_OVERHEAD = 50;

export const awsError = (name, message = name) => Object.assign(new Error(message), { name, $metadata: {} });

export const sizeOf = ({ partition, sort, stamp, value, attachment }) =>
  ITEM_OVERHEAD + Buffer.byteLength(partition + sort + stamp + value) + (attachment?.length ?? 0);

/** Counts use by the second, and tells whether a limit is passed. */
function meter(clock) {
  let second = 0;
  let used = new Map();
  return (key, amount, limit) => {
    if (Math.floor(clock.now() / 1000) !== second) [second, used] = [Math.floor(clock.now() / 1000), new Map()];
    if ((used.get(key) ?? 0) + amount > limit) return false;
    used.set(key, (used.get(key) ?? 0) + amount);
    return true;
  };
}

/** Items go the moment that they expire, which is the earliest that DynamoDB may drop them. */
export function memoryTable(clock) {
  const partitions = new Map();
  const admit = meter(clock);
  const isLive = (item) => item && !(item.expiresAt <= clock.now());
  const find = ({ partition, sort }) => [partitions.get(partition)?.get(sort)].find(isLive);
  const consume = (kind, partition, bytes) => {
    if (admit(`${kind} ${partition}`, Math.max(1, Math.ceil(bytes / UNIT_BYTES[kind])), UNITS_A_SECOND[kind])) return;
    table.throttled++;
    throw awsError("ProvisionedThroughputExceededException");
  };
  const table = {
    throttled: 0,
    items: () => [...partitions.values()].flatMap((items) => [...items.values()]),
    get(key) {
      const item = find(key);
      consume("read", key.partition, item ? sizeOf(item) : 0);
      return structuredClone(item);
    },
    put(item, replaces) {
      if (sizeOf(item) > MAX_ITEM_BYTES) throw awsError("ValidationException", "Item size has exceeded the maximum");
      const old = find(item);
      // A write costs the larger of the two items, also when its condition fails.
      consume("write", item.partition, Math.max(sizeOf(item), old ? sizeOf(old) : 0));
      if (old && old.stamp !== item.stamp && old.stamp !== replaces) return false;
      partitions.set(item.partition, (partitions.get(item.partition) ?? new Map()).set(item.sort, item));
      return true;
    },
    query({ partition, from, to, descending, limit, withAttachments }) {
      const items = [...(partitions.get(partition)?.values() ?? [])]
        .filter((item) => isLive(item) && item.sort >= from && item.sort <= to)
        .sort((a, b) => (a.sort < b.sort === !descending ? -1 : 1))
        .slice(0, limit);
      consume(
        "read",
        partition,
        items.reduce((bytes, item) => bytes + sizeOf(item), 0),
      );
      return items.map((item) => (withAttachments ? item : { ...item, attachment: undefined }));
    },
  };
  return table;
}

export function memoryParameters(clock) {
  const versions = new Map();
  const history = (name) => [...(versions.get(name) ?? [])];
  return {
    history,
    get: (name, { version } = {}) => history(name).findLast((found) => !version || found.version === version),
    put(name, value) {
      if (Buffer.byteLength(value) > 8192 || /\{\{.*\}\}/s.test(value)) throw awsError("ValidationException");
      const version = (history(name).at(-1)?.version ?? 0) + 1;
      versions.set(name, [...history(name), { value, version, modifiedAt: clock.now() }].slice(-100));
      return version;
    },
  };
}

/** `store` as the functions reach it: 40 reads and 3 writes a second. A write is patient, as in the SDK adapter. */
export function throttledParameters(store, clock) {
  const admit = meter(clock);
  const reading =
    (read) =>
    (...args) => {
      if (!admit("read", 1, 40)) throw awsError("ThrottlingException");
      return read(...args);
    };
  return {
    get: reading(store.get),
    history: reading(store.history),
    async put(name, value) {
      for (const giveUpAt = clock.now() + PARAMETER_WRITE_MS; !admit("write", 1, 3); await clock.sleep(300)) {
        if (clock.now() > giveUpAt) throw awsError("ThrottlingException");
      }
      return store.put(name, value);
    },
  };
}
