import type { MessagePort } from "node:worker_threads";
import { describeError } from "../../base/errors.js";
import type { Item, Key, Table } from "../../base/ports.js";

// The runner's reads and writes of single items reach the emulators' thread as messages, which spares each of them HTTP
// and the parsing of its condition. Queries, and other processes, use DynamoDB's protocol on the same items.

export type ItemCalls = Pick<Table, "get" | "put">;

type Call = { table: string } & ({ key: Key } | { item: Item; replaces?: string });
type Result = Item | boolean | undefined;
interface Answer {
  id: number;
  result?: Result;
  error?: string;
}

export class DirectItems {
  private readonly waiting = new Map<number, (answer: Answer) => void>();
  private lastId = 0;

  constructor(private readonly port: MessagePort) {
    port.on("message", (answer: Answer) => this.waiting.get(answer.id)?.(answer));
  }

  get pending(): number {
    return this.waiting.size;
  }

  of(table: string): ItemCalls {
    return {
      get: (key) => this.send({ table, key }) as Promise<Item | undefined>,
      put: (item, replaces) => this.send({ table, item, replaces }) as Promise<boolean>,
    };
  }

  private send(call: Call): Promise<Result> {
    const id = ++this.lastId;
    return new Promise((resolve, reject) => {
      this.waiting.set(id, ({ result, error }) => {
        this.waiting.delete(id);
        if (error === undefined) resolve(result);
        else reject(new Error(error));
      });
      this.port.postMessage([id, call]);
    });
  }
}

/** The other end, in the emulators' thread. */
export function serveDirectItems(port: MessagePort, itemsOf: (table: string) => ItemCalls): void {
  const tables = new Map<string, ItemCalls>();
  port.on("message", ([id, call]: [number, Call]) => {
    const items = tables.get(call.table) ?? itemsOf(call.table);
    tables.set(call.table, items);
    ("key" in call ? items.get(call.key) : items.put(call.item, call.replaces)).then(
      (result) => port.postMessage({ id, result } satisfies Answer),
      (error) => port.postMessage({ id, error: describeError(error) } satisfies Answer),
    );
  });
}
