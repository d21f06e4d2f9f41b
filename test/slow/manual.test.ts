import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { createSimulation } from "../../lib/index.js";
import { CLI, eventually, execute, startRunner } from "../support/cli.js";
import { scratchDir } from "../support/files.js";
import { serveMarket } from "../support/servers.js";

// docs/architecture.md, under "Tests", describes the marks that this reads.

const PAGES = ["README.md", ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []))];
const PARTS = /(<!-- not run: .+ -->\n)?```(\w*)\n([\s\S]*?)```|<!-- figures: (.+) -->\n([\s\S]*?)\n\n/g;
const NUMBER = /\d[\d,]*(?:\.\d+)?/g;

/** A block that lost its `not run` mark must fail here, and neither deploy nor reach another host. */
function isLocal(line) {
  const isKnown = /^(npm start|npm run -s cli --|curl|cp|sed|python3 examples\/\S+)( |$)/.test(line);
  return isKnown && !/--host|https?:\/\/(?!(localhost|127\.0\.0\.1):(3000|8080)\b)/.test(line);
}

it.each(["npm run deploy", "npm start -- --host 0.0.0.0", "npm start -- --marketplace-url http://marketplace:8080"])(
  "%s is never run",
  (line) => expect(isLocal(line)).toBe(false),
);

/** A reader's terminal. Servers take free ports, in place of those that the page names. */
class Terminal {
  cwd = scratchDir();
  output = "";

  constructor() {
    cpSync("examples", join(this.cwd, "examples"), { recursive: true });
    for (const name of ["test", "dist"]) symlinkSync(resolve(name), join(this.cwd, name));
  }

  async start(words) {
    await this.runner?.signal("SIGINT");
    const market = words.includes("--marketplace-url") && (await serveMarket());
    const args = words.map((word) =>
      word === "8080"
        ? "0"
        : word.endsWith(".json")
          ? join(this.cwd, word)
          : word.replace("http://localhost:8080", market.url),
    );
    this.runner = await startRunner(market ? [...args, "--producer-url", market.url] : args);
    if (!market) await eventually(this.runner.bought).toBeGreaterThan(0);
  }

  async run(line) {
    expect(isLocal(line), `mark the block as "not run": ${line}`).toBe(true);
    if (line.startsWith("npm start")) return this.start(line.split(/\s+/).slice(3));
    if (line.includes(":3000") && !this.runner) await this.start([]);
    if (line.includes("--format choices")) await eventually(this.runner.bought).toBeGreaterThan(300);
    if (line.includes("merchant.py")) {
      const { marketplace } = await this.runner.get("/status");
      line = `timeout 3 ${line.replace("http://127.0.0.1:8080", marketplace)}; test $? = 124`;
    }
    const command = line
      .replace("npm run -s cli --", `"${process.execPath}" "${CLI}"`)
      .replace(/(http:\/\/)?(localhost|127\.0\.0\.1):3000/, this.runner?.url)
      .replace("curl ", "curl --fail --noproxy '*' ");
    this.ended(line, await execute("sh", ["-c", command], { cwd: this.cwd }));
  }

  async runModule(code) {
    writeFileSync(
      join(this.cwd, "sample.mjs"),
      code.replace('"pricewars-consumer"', `"${pathToFileURL("dist/index.js")}"`),
    );
    this.ended(code, await execute(process.execPath, ["sample.mjs"], { cwd: this.cwd }));
    for (const [, figure] of code.matchAll(/\/\/ (\d[\d.]+)/g)) this.expectFigure(figure);
  }

  ended(what, { code, stdout, stderr }) {
    expect(code, `${what}\n${stderr}`).toBe(0);
    this.output += stdout;
  }

  expectFigure(figure) {
    const plain = figure.replaceAll(",", "");
    const digits = figure.split(".")[1]?.length ?? 0;
    expect(this.output.match(NUMBER).map((number) => Number(number.replaceAll(",", "")).toFixed(digits))).toContain(
      plain,
    );
  }
}

const anchorsOf = (page) =>
  [...readFileSync(page, "utf8").matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

describe.each(PAGES)("%s", (page) => {
  const text = readFileSync(page, "utf8");

  it("has links that resolve", () => {
    const links = [...text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)];
    const broken = links.filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
    expect(readFileSync("README.md", "utf8")).toContain(page === "README.md" ? "## Manual" : `](${page})`);
  });

  const parts = [...text.matchAll(PARTS)].filter(([, excused]) => !excused);
  it.runIf(parts.length > 0)("has commands that run, and figures that hold", { timeout: 180_000 }, async () => {
    const terminal = new Terminal();
    for (const [, , language, code, figures, paragraph] of parts) {
      if (language === "sh" || language === "js") terminal.output = "";
      if (language === "sh")
        for (const line of code
          .replaceAll("\\\n", "")
          .trim()
          .split(/\n(?=[a-z])/))
          await terminal.run(line);
      if (language === "js") await terminal.runModule(code);
      if (language === "text") expect(terminal.output).toContain(code);
      if (language === "json" && JSON.parse(code).merchants) {
        const simulation = createSimulation(JSON.parse(code));
        simulation.reset();
        expect(simulation.results().warnings).toEqual([]);
      }
      for (const figure of figures?.split(" ") ?? []) {
        expect(paragraph).toContain(figure);
        terminal.expectFigure(figure);
      }
    }
  });
});
