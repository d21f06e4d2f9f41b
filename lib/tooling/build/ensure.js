// Installs what is missing, and builds `dist/` if the source has changed. It runs on a fresh clone, before anything
// is installed, so it is plain JavaScript and imports only from Node.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../../..", import.meta.url));

/** @param {string} path */
const read = (path) => (existsSync(join(root, path)) ? readFileSync(join(root, path), "utf8") : "");

function isInstalled() {
  const { packages } = JSON.parse(read("package-lock.json") || '{"packages": {"": {}}}');
  return Object.keys({ ...packages[""].dependencies, ...packages[""].devDependencies })
    .map((name) => `node_modules/${name}`)
    .every((path) => JSON.parse(read(`${path}/package.json`) || "{}").version === packages[path].version);
}

function install() {
  console.error("Installing dependencies…");
  const command = "npm ci --global=false --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error";
  // Standard output may be a file that the user's command is about to write.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function currentCommit() {
  if (!existsSync(join(root, ".git"))) return "unknown";
  const args = ["describe", "--always", "--dirty", "--exclude=*"];
  return spawnSync("git", args, { cwd: root, encoding: "utf8" }).stdout?.trim() || "unknown";
}

/** @param {string} commit */
function fingerprint(commit) {
  const sources = ["handlers", "lib"]
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((path) => `${folder}/${path}`))
    .filter((path) => statSync(join(root, path)).isFile());
  const hash = createHash("sha256").update(commit);
  for (const path of ["package.json", "package-lock.json", ...sources.sort()]) hash.update(path).update(read(path));
  return hash.digest("hex");
}

/** @param {string} commit */
async function bundle(commit) {
  const { build } = await import("esbuild");
  const builder = new URL(`../../../node_modules/.cache/pricewars-consumer/bundle-${process.pid}.mjs`, import.meta.url);
  const outfile = fileURLToPath(builder);
  await build({
    entryPoints: [join(root, "lib/tooling/build/bundle.ts")],
    outfile,
    format: "esm",
    bundle: true,
    packages: "external",
    platform: "node",
  });
  /** @type {typeof import("./bundle.js")} */
  const { bundleAll } = await import(builder.href).finally(() => rmSync(outfile));
  await bundleAll(root, { version: JSON.parse(read("package.json")).version, commit });
}

if (!isInstalled()) install();
const commit = currentCommit();
const stamp = fingerprint(commit);
if (read("dist/.stamp") !== stamp) {
  await bundle(commit);
  writeFileSync(join(root, "dist/.stamp"), stamp);
}
