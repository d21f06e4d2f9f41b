import type { DemoOptions } from "./demo/server.js";

export interface RunnerOptions {
  port: number;
  host: string;
  /** Whether `host` can be reached from other machines. */
  exposure: "loopback" | "network";
  dataDir?: string;
  /** Without one, the demo marketplace is started. */
  marketplaceUrl?: string;
  demo: DemoOptions;
  producerUrl?: string;
  consumerUrl?: string;
  corsOrigins: string[];
  basePath?: string;
  token?: string;
  settings?: Record<string, unknown>;
  /** Whether `settings` go over the defaults, not over the stored ones. */
  fresh: boolean;
  /** Whether a run that outlived the last process goes on. */
  resumes: boolean;
  run: boolean;
  showsNames: boolean;
}
