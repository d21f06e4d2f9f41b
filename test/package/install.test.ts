import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { eventually, execute, startRunner } from "../support/cli.js";
import { scratchDir } from "../support/files.js";
import { reportRows } from "../support/sales-report.js";
import { serveMarket } from "../support/servers.js";
import { VERDICT_CASES } from "../support/verdict-cases.js";
import { workbook } from "../support/workbook.js";

const USER_CODE = `
import * as core from "pricewars-consumer";

const settings: core.Settings = core.settingsSchema.parse({ behaviors: [{ name: "cheap" }], duration_minutes: 1 });
const shared = { product_id: 1, quality: 1, merchant_id: "m", amount: 1, shipping_time: { standard: 1 }, prime: false };
const offers: core.Offer[] = [{ ...shared, offer_id: 1, price: 9 }, { ...shared, offer_id: 2, price: 5 }];
const simulation = core.createSimulation({
  products: [{ product_id: 1, unit_price: 1 }],
  merchants: [{ name: "me", strategy: "external", offers: [{ product_id: 1, price: 2 }] }],
});
const seen: core.Observation = simulation.reset(1).me;
simulation.step({ me: { prices: { 1: seen.offers[0].price + 1 } } });
// @ts-expect-error: the types are real
const wrong: string = core.purchaseProbabilities(offers, settings).noPurchase;
console.log(JSON.stringify([Object.keys(core), core.purchaseProbabilities(offers, settings).probabilities, [...core.arrivals(settings, 1)][0]]));
`;

async function succeed(cwd, program, ...args) {
  const { code, stdout, stderr } = await execute(program, args, { cwd });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** The working tree as a repository of its own, so that uncommitted changes are tested too. */
async function snapshot() {
  const repository = scratchDir();
  const files = await succeed(".", "git", "ls-files", "--cached", "--others", "--exclude-standard");
  for (const file of files.trim().split("\n")) cpSync(file, join(repository, file));
  await succeed(repository, "git", "init", "--quiet");
  await succeed(repository, "git", "add", ".");
  await succeed(
    repository,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "-qm",
    "Snapshot",
  );
  return repository;
}

const SOURCES = {
  "npm pack": async () => {
    const destination = scratchDir();
    await succeed(await snapshot(), "npm", "pack", "--pack-destination", destination);
    return join(destination, readdirSync(destination)[0]);
  },
  "a git URL": async () => `git+${pathToFileURL(await snapshot())}`,
};

it.each(Object.keys(SOURCES))(
  "installed from %s, the demo, export, fit, simulate and the typed core work",
  async (source) => {
    const project = scratchDir();
    writeFileSync(join(project, "package.json"), '{"type": "module"}');
    await succeed(project, "npm", "install", "--no-audit", "--no-fund", "--allow-git=root", await SOURCES[source]());
    const npx = (line) => succeed(project, "npx", "--no", "pricewars-consumer", ...line.split(" "));

    const settings = join(project, "node_modules/pricewars-consumer/examples/known-demand.json");
    const runner = await startRunner(["--settings", settings], {
      program: join(project, "node_modules/.bin/pricewars-consumer"),
    });
    expect(await (await fetch(runner.url)).text()).toContain("<title>Price Wars consumer");
    await eventually(runner.bought).toBeGreaterThan(200);
    await npx(`export --url ${runner.url} --format choices --output choices.csv`);
    const fit = JSON.parse(await npx("fit choices.csv --outcome chosen --group visit --features price,quality --json"));
    expect(fit.coefficients.price).toBeLessThan(0);

    cpSync(join(project, "node_modules/pricewars-consumer/examples/gym"), project, { recursive: true });
    expect(await succeed(project, "python3", "environment.py")).toMatch(/price 35: profit \d/);
    expect(await npx("simulate --output out")).toContain("undercutter");

    const varied = "node_modules/pricewars-consumer/examples/bot/varied.json";
    expect(await npx(`tournament ${varied} --episodes 2 --jobs 2 --output ranks`)).toMatch(/In duels.*mine/s);
    expect(await npx(`compare ${varied} ${varied} --episodes 2`)).toContain("not distinguishable");
    expect(await npx(`audit ${varied} --episodes 2`)).toContain("best fixed price");
    const weekends = "node_modules/pricewars-consumer/examples/markets/weekends.json";
    expect(await npx(`tournament ${weekends} --field --episodes 2`)).toMatch(/In duels.*best_response/s);
    for (const check of Object.values(VERDICT_CASES)) {
      const cwd = scratchDir();
      cpSync("test/fixtures/verdicts", cwd, { recursive: true });
      await check(
        (line) => execute(join(project, "node_modules/.bin/pricewars-consumer"), line.split(" "), { cwd }),
        cwd,
      );
    }
    const report = workbook({
      sales: [
        ["price", "units", "sessions"],
        [10, 9, 50],
        [12, 6, 40],
        [14, 7, 60],
      ],
    });
    writeFileSync(join(project, "report.xlsx"), report);
    await npx("fit report.xlsx --units units --visitors sessions --output shoppers.json");
    expect(await npx("simulate --settings shoppers.json")).toContain("declined");

    const weeks = reportRows(1).map(([week, sku, price, , , sessions, units]) => [
      `2026-03-${week + 10}`,
      sku,
      sessions,
      units,
      units * price,
    ]);
    const columns = ["Date", "SKU", "Sessions – Total", "Units Ordered", "Ordered Product Sales"];
    writeFileSync(join(project, "weeks.xlsx"), workbook({ sales: [columns, ...weeks] }));
    const fitted = await npx("fit weeks.xlsx --cost 6 --scenario shop.json");
    const { merchants } = JSON.parse(await npx("simulate shop.json --json"));
    expect(merchants[0].units / 20).toBeCloseTo(Number(/sells ([\d.]+) units/.exec(fitted)[1]), 3);
    expect(await npx(/pricewars-consumer (.*)\s*$/.exec(fitted)[1])).toContain("It could do better");
    const box = "node_modules/pricewars-consumer/examples/buy-box";
    expect(await npx(`compare ${box}/steady.json ${box}/reset.json --field --episodes 4`)).toMatch(
      /B is worse.*But B is better/s,
    );

    writeFileSync(join(project, "user.ts"), USER_CODE);
    await succeed(
      project,
      resolve("node_modules/.bin/tsc"),
      "user.ts",
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
    );
    expect(JSON.parse(await succeed(project, process.execPath, "user.js"))).toEqual([
      [
        "arrivals",
        "audit",
        "behaviorCatalogue",
        "compare",
        "createSimulation",
        "offerSchema",
        "purchaseProbabilities",
        "scenarioSchema",
        "settingsSchema",
        "solve",
        "tournament",
      ],
      [0, 1],
      { index: 0, offsetMs: 0 },
    ]);
  },
);

it("the Docker example's commands build and start a consumer that buys", async () => {
  const [dockerfile, override] = ["Dockerfile", "docker-compose.override.yml"].map((name) =>
    readFileSync(`examples/docker/${name}`, "utf8"),
  );
  const image = await snapshot();
  rmSync(join(image, ".git"), { recursive: true });
  for (const [, command] of dockerfile.matchAll(/^RUN (.*)$/gm)) await succeed(image, "sh", "-c", command);
  const command = /command:\s*(\[.*?\])/s
    .exec(override)[1]
    .match(/"[^"]*"/g)
    .map((word) => JSON.parse(word));
  expect(JSON.parse(/^CMD (.*)$/m.exec(dockerfile)[1])).toEqual(command);

  // Only the addresses and the volume differ from a container's.
  const market = await serveMarket();
  const env = Object.fromEntries(
    [...override.matchAll(/- (PRICEWARS_\w+)=(.*)/g)].map(([, name, url]) => [
      name,
      url.replace(/http:..(marketplace|producer):\d+/, market.url),
    ]),
  );
  const [, program, , ...flags] = command.map(
    (word) => ({ "0.0.0.0": "127.0.0.1", 3000: "0", "/data": scratchDir() })[word] ?? word,
  );
  const runner = await startRunner(flags, { env, program: join(image, program) });
  await runner.call("POST", "/setting");
  await eventually(() => market.sales.length).toBeGreaterThan(0);
  expect(market.registrations).toMatchObject([{ api_endpoint_url: "http://consumer:3000" }]);
});
