import { createServer } from "node:http";
import { isIPv6 } from "node:net";
import { hostname } from "node:os";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import type { Logger } from "pino";
import { systemClock } from "../base/clock.js";
import type { Consumer } from "./consumer.js";
import { startEmulators } from "./emulators/start.js";
import { LOOPBACK, listenAsAsked } from "./http/node-http.js";
import { announceInstance, defaultDataDir, withdrawInstance } from "./instance.js";
import type { RunnerOptions } from "./options.js";

/** Visits under way get this long to record their result. */
const DRAIN_MS = 2000;
/** A busy V8 lets each thread's heap grow to four times its live data, which under overload passes 500 MB. */
const HEAP_GROWTH = "--heap-growing-percent=100";

export interface Runner extends Pick<Consumer, "settings" | "run" | "news" | "demo"> {
  url: string;
  directory: string;
  crashed: Promise<unknown>;
  /** Unless the run is ended, it resumes at the next start. */
  stop(options: { endRun: boolean }): Promise<void>;
}

const urlOf = (host: string, port: number): string => `http://${isIPv6(host) ? `[${host}]` : host}:${port}`;

/** The whole consumer in this process. `emulatorScript` is the bundle of `emulators/worker.ts`. */
export async function startRunner(options: RunnerOptions, emulatorScript: URL, log: Logger): Promise<Runner> {
  setFlagsFromString(HEAP_GROWTH);
  const server = createServer();
  const port = await listenAsAsked(server, options.port, options.host, "--port");
  const everywhere = options.host === "0.0.0.0" || options.host === "::";
  const dataDir = options.dataDir ?? defaultDataDir(port);
  // Apart, so that the demo's run can never resume against a real marketplace.
  const directory = join(dataDir, options.marketplaceUrl === undefined ? "demo" : "live");

  // The SDK loads here while the emulators load in their own thread.
  const starting = Promise.all([startEmulators(emulatorScript, directory), import("./consumer.js")]).then(
    async ([emulators, { startConsumer }]) => {
      const url = urlOf(everywhere ? hostname() : options.host, port);
      return { emulators, consumer: await startConsumer(options, { emulators, directory, url, log }) };
    },
  );
  server.on("request", (request, response) => {
    starting.then(
      async ({ consumer }) => {
        await consumer.serveApi(request, response);
        if (request.method !== "GET") void consumer.news.look();
      },
      () => response.destroy(),
    );
  });
  const { emulators, consumer } = await starting;
  announceInstance(dataDir, consumer.environment);

  return {
    ...consumer,
    url: urlOf(everywhere ? LOOPBACK : options.host, port),
    directory,
    crashed: emulators.crashed,
    async stop({ endRun }) {
      withdrawInstance(dataDir);
      server.close();
      if (endRun) await consumer.endRun();
      await Promise.race([Promise.all([consumer.stopTriggers(), consumer.demo?.close()]), systemClock.sleep(DRAIN_MS)]);
      await consumer.news.look(true);
      await emulators.stop();
    },
  };
}
