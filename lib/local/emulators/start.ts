import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { DirectItems } from "./direct-items.js";

export interface WorkerData {
  directory: string;
  /** One shared counter: the DynamoDB calls over HTTP that are being worked on. */
  tableCalls: Int32Array;
  itemPort: MessagePort;
}

export interface Emulators {
  url: string;
  items: DirectItems;
  pendingTableCalls(): number;
  /** Resolves with the cause if the emulators crash. */
  crashed: Promise<unknown>;
  stop(): Promise<unknown>;
}

/** `script` is the bundle of `worker.ts`. */
export async function startEmulators(script: URL, directory: string): Promise<Emulators> {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const { port1, port2: itemPort } = new MessageChannel();
  const items = new DirectItems(port1);
  const workerData: WorkerData = { directory, tableCalls: new Int32Array(new SharedArrayBuffer(4)), itemPort };
  const worker = new Worker(script, { workerData, transferList: [itemPort] });
  const exited = new Promise((resolve) => worker.once("exit", resolve));
  const [url] = await once(worker, "message");
  return {
    url: String(url),
    items,
    pendingTableCalls: () => items.pending + Atomics.load(workerData.tableCalls, 0),
    crashed: once(worker, "error").then(([error]) => error),
    stop() {
      // `terminate` can cut in while a query opens its iterator, and LevelDB aborts the process if one is left open.
      worker.postMessage("stop");
      return exited;
    },
  };
}
