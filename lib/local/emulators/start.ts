import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { Worker } from "node:worker_threads";

export interface WorkerData {
  directory: string;
  /** One shared counter: the DynamoDB calls that are being worked on. */
  tableCalls: Int32Array;
}

export interface Emulators {
  url: string;
  pendingTableCalls(): number;
  /** Resolves with the cause if the emulators crash. */
  crashed: Promise<unknown>;
  stop(): Promise<unknown>;
}

/** `script` is the bundle of `worker.ts`. */
export async function startEmulators(script: URL, directory: string): Promise<Emulators> {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const workerData: WorkerData = { directory, tableCalls: new Int32Array(new SharedArrayBuffer(4)) };
  const worker = new Worker(script, { workerData });
  const exited = new Promise((resolve) => worker.once("exit", resolve));
  const [url] = await once(worker, "message");
  return {
    url: String(url),
    pendingTableCalls: () => Atomics.load(workerData.tableCalls, 0),
    crashed: once(worker, "error").then(([error]) => error),
    stop() {
      // `terminate` can cut in while a query opens its iterator, and LevelDB aborts the process if one is left open.
      worker.postMessage("stop");
      return exited;
    },
  };
}
