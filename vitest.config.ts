import { defineConfig } from "vitest/config";

const SLOW = { testTimeout: 60_000, hookTimeout: 120_000 };
const folders = (...names: string[]): string[] => names.map((name) => `test/${name}/**/*.test.ts`);

export default defineConfig({
  test: {
    setupFiles: ["test/support/offline.ts"],
    projects: [
      {
        extends: true,
        test: { name: "unit", ...SLOW, include: folders("."), exclude: folders("e2e", "browser", "package") },
      },
      { extends: true, test: { name: "e2e", ...SLOW, include: folders("e2e") } },
      { extends: true, test: { name: "browser", ...SLOW, include: folders("browser") } },
      {
        extends: true,
        test: { name: "package", testTimeout: 600_000, hookTimeout: 600_000, include: folders("package") },
      },
    ],
  },
});
