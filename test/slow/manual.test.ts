import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { createSimulation } from "../../lib/index.js";
import { CLI, eventually, execute, startRunner } from "../support/cli.js";
import { scratchDir } from "../support/files.js";
import { hasFigure, localCommandsOf, requireLocalModule } from "../support/manual-checks.js";
import { serveMarket } from "../support/servers.js";

// CONTRIBUTING.md describes the marks that this reads.

const PAGES = [
  "README.md",
  "CHANGELOG.md",
  "CONTRIBUTING.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];
const PARTS = /(<!-- not run: .+ -->\n)?```(\w*)\n([\s\S]*?)```|<!-- figures: (.+) -->\n([\s\S]*?)\n\n/g;

/** A reader's terminal. Servers take free ports, in place of those that the page names. */
class Terminal {
  cwd = scratchDir();
  output = "";

  constructor() {
    cpSync("examples", join(this.cwd, "examples"), { recursive: true });
    symlinkSync(resolve("dist"), join(this.cwd, "dist"));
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
    if (line.startsWith("npm start")) return this.start(line.split(/\s+/).slice(3));
    if (line.includes(":3000") && !this.runner) await this.start([]);
    if (line.includes("--format choices")) await eventually(this.runner.bought).toBeGreaterThan(300);
    if (line.includes("merchant.py")) {
      const { marketplace } = await this.runner.get("/status");
      line = `timeout 3 ${line.replace("http://127.0.0.1:8080", marketplace)}; test $? = 124`;
    }
    const command = line
      .replace("npm run -s cli --", `"${process.execPath}" "${CLI}"`)
      .replace(/(http:\/\/)?(localhost|127\.0\.0\.1):3000/g, this.runner?.url)
      .replace("curl ", "curl --fail --noproxy '*' ");
    this.ended(line, await execute("sh", ["-c", command], { cwd: this.cwd }));
  }

  async runModule(code) {
    requireLocalModule(code);
    writeFileSync(
      join(this.cwd, "sample.mjs"),
      code.replace('"pricewars-consumer"', `"${pathToFileURL("dist/index.js")}"`),
    );
    this.ended(code, await execute(process.execPath, ["sample.mjs"], { cwd: this.cwd }));
    for (const [, figure] of code.matchAll(/\/\/ (-?\d[\d.]+)/g)) this.expectFigure(figure);
  }

  ended(what, { code, stdout, stderr }) {
    expect(code, `${what}\n${stderr}`).toBe(0);
    this.output += stdout;
  }

  expectFigure(figure) {
    expect(hasFigure(this.output, figure), `${figure} in ${this.output}`).toBe(true);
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
      if (language === "sh") for (const command of localCommandsOf(code)) await terminal.run(command);
      if (language === "js") await terminal.runModule(code);
      if (language === "text") expect(terminal.output).toContain(code);
      if (language === "json" && JSON.parse(code).merchants) {
        const simulation = createSimulation(JSON.parse(code));
        simulation.reset();
        expect(simulation.results().warnings).toEqual([]);
      }
      for (const figure of figures?.split(" ") ?? []) {
        expect(hasFigure(paragraph, figure), `${figure} in ${paragraph}`).toBe(true);
        terminal.expectFigure(figure);
      }
    }
  });
});

it("the README shows the bot that its command runs", () =>
  expect(readFileSync("README.md", "utf8")).toContain(readFileSync("examples/first/bot.py", "utf8")));
