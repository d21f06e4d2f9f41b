import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const folders = (...names: string[]): string[] => names.map((name) => `test/${name}/**/*.test.ts`);
const SLOW = { testTimeout: 60_000, hookTimeout: 120_000 };
const VERY_SLOW = { testTimeout: 600_000, hookTimeout: 600_000 };
/** A worker loads the source once for all its files. These tests need no certificates, which slow each start of Node. */
const SHARED = { ...SLOW, isolate: false, env: { NODE_EXTRA_CA_CERTS: "" } };

/** The folders of test/ that are projects of their own. All others are `unit`. */
const PROJECTS = {
  e2e: SHARED,
  slow: SHARED,
  browser: { ...SLOW, maxWorkers: 1 },
  package: VERY_SLOW,
  deploy: VERY_SLOW,
};

export default defineConfig({
  test: {
    globalSetup: ["test/support/scratch-root.ts"],
    setupFiles: ["test/support/offline.ts"],
    // Tests in real time spend much of it waiting, so one worker more than there are cores keeps all of them busy.
    maxWorkers: availableParallelism() + 1,
    projects: [
      {
        extends: true,
        test: { name: "unit", ...SHARED, include: folders("."), exclude: folders(...Object.keys(PROJECTS)) },
      },
      ...Object.entries(PROJECTS).map(([name, limits]) => ({
        extends: true as const,
        test: { name, ...limits, include: folders(name) },
      })),
    ],
  },
});
