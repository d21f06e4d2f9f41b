import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { type BuildOptions, build } from "esbuild";
import type { Page } from "../../api/app.js";
import type { Release } from "../../service/stats/status.js";
import { formHints } from "./form-hints.js";
import { jsonSchemas } from "./json-schemas.js";
import { leaveOutUnused } from "./leave-out-unused.js";

/** Self-contained, and small: the SDK's ES modules can be shaken, its CommonJS ones cannot. */
export const LAMBDA_OPTIONS: BuildOptions = {
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node20",
  mainFields: ["module", "main"],
  minify: true,
  banner: { js: 'import { createRequire as _require } from "node:module"; const require = _require(import.meta.url);' },
};

/** One file with its script and style inline, so that it works under any base path, or offline. */
async function bundlePage(root: string, template: string, entry: string): Promise<Page> {
  const inline = async (file: string): Promise<string> => {
    const options = { bundle: true, minify: true, write: false, target: "es2022" } as const;
    const define = { EMBEDDED_HINTS: JSON.stringify(formHints()) };
    const { outputFiles } = await build({ ...options, define, entryPoints: [join(root, "lib/dashboard", file)] });
    return outputFiles.map(({ text }) => text).join("");
  };
  const [script, style] = await Promise.all([inline(entry), inline("style.css")]);
  const allow = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  const policy = [
    "default-src 'none'",
    `script-src ${allow(script)}`,
    `style-src ${allow(style)}`,
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ].join("; ");
  return {
    html: (await readFile(join(root, "lib/dashboard", template), "utf8"))
      .replace("<!-- policy -->", () => `<meta http-equiv="Content-Security-Policy" content="${policy}">`)
      .replace("<!-- style -->", () => `<style>${style}</style>`)
      .replace("<!-- script -->", () => `<script>${script}</script>`),
    contentSecurityPolicy: `${policy}; connect-src 'self'; frame-ancestors 'none'`,
  };
}

/** By renaming, since another instance may be starting from these files. */
async function publish(path: string, contents: Uint8Array | string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(`${path}.${process.pid}`, contents, { mode: path.endsWith("cli.js") ? 0o755 : 0o644 });
  await rename(`${path}.${process.pid}`, path);
}

export async function bundleAll(root: string, release: Release): Promise<void> {
  const dist = join(root, "dist");
  const define = {
    EMBEDDED_WORKER: JSON.stringify("./match-worker.js"),
    EMBEDDED_RELEASE: JSON.stringify(release),
    EMBEDDED_DASHBOARD: JSON.stringify(await bundlePage(root, "index.html", "main.ts")),
    EMBEDDED_REPORT: JSON.stringify((await bundlePage(root, "report.html", "report.ts")).html),
    EMBEDDED_EXPERIMENT_REPORT: JSON.stringify((await bundlePage(root, "experiment.html", "experiment.ts")).html),
  };
  const common = { absWorkingDir: root, define, write: false } as const;
  const results = await Promise.all([
    // What the Python package carries.
    build({
      ...common,
      ...LAMBDA_OPTIONS,
      minify: false,
      define: { ...define, EMBEDDED_WORKER: JSON.stringify("./simulator.mjs") },
      entryPoints: ["lib/cli/python-main.ts"],
      outfile: join(dist, "python/simulator.mjs"),
    }),
    build({
      ...common,
      ...LAMBDA_OPTIONS,
      plugins: [leaveOutUnused],
      entryPoints: ["handlers/*.ts"],
      outdir: join(dist, "lambda"),
    }),
    build({
      ...common,
      entryPoints: {
        cli: "lib/cli/main.ts",
        emulators: "lib/local/emulators/worker.ts",
        index: "lib/index.ts",
        "match-worker": "lib/cli/match-worker.ts",
        "serverless-plugin": "lib/tooling/deploy/plugin.ts",
      },
      outdir: dist,
      bundle: true,
      packages: "external",
      splitting: true,
      platform: "node",
      format: "esm",
      target: "node20",
    }),
  ]);
  const files = results.flatMap(({ outputFiles = [] }) => outputFiles);
  await Promise.all(files.map(({ path, contents }) => publish(path, contents)));
  for (const [name, text] of Object.entries(jsonSchemas())) await publish(join(dist, name), text);
  await publish(join(dist, "lambda/package.json"), '{ "type": "module" }\n');
  for (const name of await readdir(dist)) {
    const outdated = name.endsWith(".js") && !files.some(({ path }) => path === join(dist, name));
    if (outdated) await rm(join(dist, name), { force: true });
  }
}
