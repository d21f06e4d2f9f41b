import { defineConfig } from "vitest/config";

const folders = (...names: string[]): string[] => names.map((name) => `test/${name}/**/*.test.ts`);
const SLOW = { testTimeout: 60_000, hookTimeout: 120_000 };
const VERY_SLOW = { testTimeout: 600_000, hookTimeout: 600_000 };

/** The folders of test/ that are projects of their own. All others are `unit`. */
const PROJECTS = { e2e: SLOW, browser: SLOW, package: VERY_SLOW, deploy: VERY_SLOW };

export default defineConfig({
  test: {
    setupFiles: ["test/support/offline.ts"],
    projects: [
      {
        extends: true,
        test: { name: "unit", ...SLOW, include: folders("."), exclude: folders(...Object.keys(PROJECTS)) },
      },
      ...Object.entries(PROJECTS).map(([name, limits]) => ({
        extends: true as const,
        test: { name, ...limits, include: folders(name) },
      })),
    ],
  },
});
