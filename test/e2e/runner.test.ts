import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:https";
import { ReceiveMessageCommand, SendMessageCommand } from "@aws-sdk/client-sqs";
import { request } from "undici";
import { describe, expect, it } from "vitest";
import { clientConfig } from "../../lib/aws/client-config.js";
import { ssmParameters } from "../../lib/aws/parameters.js";
import { sqsClient } from "../../lib/aws/queues.js";
import { sendJson } from "../../lib/local/http/node-http.js";
import { environmentOfInstance } from "../../lib/local/instance.js";
import { createCertificate } from "../support/certificate.js";
import { against, CLI, cli, eventually, startRunner } from "../support/cli.js";
import { fixture } from "../support/factories.js";
import { FakeMarket } from "../support/fake-market.js";
import { scratchDir, scratchFile } from "../support/files.js";
import { marketListener, serveForTest, serveMarket } from "../support/servers.js";

describe("the demo", () => {
  it("prints sales, and buys with all the behaviors of an older client's document", async () => {
    const runner = await startRunner();
    await eventually(() => runner.output).toMatch(/bought +1 × product \d .* from \w/);
    const { marketplace_url, producer_url } = await runner.get("/setting");
    const sample = fixture("settings-sample.json");
    await runner.call("POST", "/setting", { ...sample, marketplace_url, producer_url, consumer_per_minute: 3000 });
    const buying = async () =>
      Object.entries((await runner.get("/stats")).by_behavior).flatMap(([name, { sales }]) => (sales > 0 ? name : []));
    await eventually(async () => (await buying()).sort()).toEqual(sample.behaviors.map(({ name }) => name).sort());
    expect(await runner.signal("SIGINT")).toBe(0);
    await expect(fetch(marketplace_url)).rejects.toThrow();
  });

  it("never resumes against a named marketplace", async () => {
    const demo = await startRunner();
    await demo.signal("SIGKILL");
    const market = await serveMarket();
    const runner = await startRunner(against(market), { dataDir: demo.dataDir });
    expect(await runner.get("/status")).toMatchObject({ status: "dead", run: null });
    expect(market.requests).toEqual([]);
  });
});

describe("with a named marketplace", () => {
  it("runs through the emulators, and its figures, log and export agree with the marketplace", async () => {
    const market = await serveMarket();
    const runner = await startRunner(against(market));
    await runner.call("POST", "/setting", { consumer_per_minute: 1200, duration_minutes: 0.05, seed: 1 });
    await eventually(async () => (await runner.get("/status")).status).toBe("dead");
    await eventually(() => runner.get("/stats")).toSatisfy(
      ({ due, outcomes, series }) =>
        due === outcomes.bought && due === series.reduce((sum, { planned }) => sum + planned, 0),
    );
    const exported = (await cli(["export", "--url", runner.url, "--format", "jsonl"])).stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const logged = runner.output
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .filter(({ msg }) => msg === "visit");
    expect(exported.length).toBeGreaterThan(40);
    expect(market.sales).toHaveLength(exported.length);
    expect(logged.sort((a, b) => a.index - b.index)).toMatchObject(exported);
    expect(market.registrations[0].api_endpoint_url).toBe(runner.url);
  });

  it("loses nothing to kill -9, resumes the run, and ends it on Ctrl-C", async () => {
    const market = await serveMarket();
    const first = await startRunner([...against(market), "--run"]);
    await first.call("PUT", "/setting", { consumer_per_minute: 1200, max_buying_price: 55 });
    await eventually(first.bought).toBeGreaterThan(20);
    const [{ run }, { visits }] = [await first.get("/status"), await first.get("/visits?limit=15")];
    await first.signal("SIGKILL");

    const before = market.sales.length;
    const second = await startRunner([...against(market), "--run"], { dataDir: first.dataDir });
    await eventually(() => market.sales.length).toBeGreaterThan(before + 40);
    expect(await second.get("/status")).toMatchObject({ status: "running", run });
    expect((await second.get("/setting")).max_buying_price).toBe(55);
    expect((await second.get("/visits")).visits).toEqual(expect.arrayContaining(visits));
    await second.signal("SIGINT");

    const third = await startRunner(against(market), { dataDir: first.dataDir });
    const { bought, unknown } = (await third.get("/stats")).outcomes;
    expect((await third.get("/status")).status).toBe("dead");
    expect(market.sales.length).toBeGreaterThanOrEqual(bought);
    expect(market.sales.length).toBeLessThanOrEqual(bought + unknown);
    expect(market.registrations).toHaveLength(1);
  });

  it("tells the terminal of a run's scenario, its merchants and its end, and --fresh forgets the scenario", async () => {
    const market = await serveMarket();
    const file = scratchFile(
      '{"seed": 2, "duration_minutes": 0.03, "behaviors": [{"name": "cheap", "label": "Misers"}]}',
    );
    const first = await startRunner([...against(market), "--settings", file, "--log", "pretty"]);
    await first.call("POST", "/setting");
    await eventually(() => first.output).toMatch(
      /with seed 2, duration_minutes 0.03.*from Thrifty +\[Misers\].*has ended: \d+ visits, \d+ bought/s,
    );
    await first.signal("SIGINT");

    const flags = ["--marketplace-url", market.url, "--fresh", "--settings", scratchFile('{"max_buying_price": 9}')];
    const second = await startRunner([...flags, "--consumer-url", "http://moved.test"], { dataDir: first.dataDir });
    expect((await second.get("/status")).scenario).toEqual({});
    expect(await second.get("/setting")).toMatchObject({ max_buying_price: 9, producer_url: market.url });
    expect(await second.bought()).toBe(market.sales.length);
    expect(market.registrations.map(({ api_endpoint_url }) => api_endpoint_url)).toEqual([
      first.url,
      "http://moved.test",
    ]);
  });

  it("lets the marketplace named at start win over the stored one and the file's", async () => {
    const old = await serveMarket();
    const named = await serveMarket();
    const file = scratchFile(
      Buffer.from(`\uFEFF${JSON.stringify({ marketplace_url: old.url, producer_url: old.url, seed: 4 })}`, "utf16le"),
    );
    const first = await startRunner(["--settings", file, "--run"]);
    await first.signal("SIGTERM");
    const runner = await startRunner(["--settings", file], {
      dataDir: first.dataDir,
      env: { PRICEWARS_MARKETPLACE_URL: named.url },
    });
    expect(await runner.get("/status")).toMatchObject({ status: "dead", seed: 4, marketplace: named.url });
  });

  it("takes up an edit in Parameter Store, and moves an unreadable message to the dead-letter queue", async () => {
    const market = await serveMarket();
    const runner = await startRunner([...against(market), "--run"]);
    const { EMULATOR_URL, SETTINGS_PARAMETER, TIMER_QUEUE_URL } = environmentOfInstance(runner.dataDir);
    const edit = { consumer_per_minute: 600, behaviors: [{ name: "expensive" }] };
    await ssmParameters(clientConfig(EMULATOR_URL)).put(SETTINGS_PARAMETER, JSON.stringify(edit));
    const sqs = sqsClient(clientConfig(EMULATOR_URL));
    await sqs.send(new SendMessageCommand({ QueueUrl: TIMER_QUEUE_URL, MessageBody: "nonsense" }));
    const QueueUrl = TIMER_QUEUE_URL.replace("timers", "dead-letters");
    await eventually(async () => (await sqs.send(new ReceiveMessageCommand({ QueueUrl }))).Messages).toMatchObject([
      { Body: "nonsense" },
    ]);
    await eventually(() => market.sales.at(-1).behavior).toBe("expensive");
    const fromPage = await request(EMULATOR_URL, {
      method: "POST",
      headers: { origin: "http://page.example", "x-amz-target": "AmazonSSM.GetParameter" },
    });
    expect(fromPage.statusCode).toBe(403);
  });

  const certificate = createCertificate();
  it.skipIf(!certificate)("verifies HTTPS, and trusts a private CA that is added", async () => {
    const { port } = await serveForTest(marketListener(new FakeMarket()), (listener) =>
      createServer(certificate, listener),
    );
    const flags = against({ url: `https://127.0.0.1:${port}` });
    const [wary, trusting] = await Promise.all([
      startRunner(flags),
      startRunner(flags, { env: { NODE_EXTRA_CA_CERTS: certificate.certFile } }),
    ]);
    expect(await wary.call("POST", "/visit")).toMatchObject({
      outcome: "failed",
      reason: expect.stringContaining("certificate"),
    });
    expect((await trusting.call("POST", "/visit")).outcome).toBe("bought");
  });

  it("checks its token, refuses a large body, and ignores the user's AWS setup", async () => {
    const market = await serveMarket();
    const elsewhere = await serveMarket();
    const env = {
      CONSUMER_API_TOKEN: "s3cret",
      AWS_ENDPOINT_URL: elsewhere.url,
      AWS_PROFILE: "absent",
      AWS_USE_FIPS_ENDPOINT: "true",
    };
    const runner = await startRunner(against(market), { env });
    await runner.call("POST", "/visit");
    await expect(runner.call("PUT", "/setting", { a: "x".repeat(5e6) })).rejects.toThrow("413");
    expect(await cli(["export", "--url", runner.url])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("CONSUMER_API_TOKEN"),
    });
    expect((await cli(["export", "--url", runner.url.replace("//", "//me:s3cret@")])).stdout).toMatch(
      /^run,index,.*\nmanual,0,/,
    );
    expect(elsewhere.requests).toEqual([]);
    expect(runner.output).not.toMatch(/s3cret|secret-/);
  });
});

it.each([
  [[], /start .*\n.*export/s],
  [["help", "export"], /--format <FORMAT>/],
  [["start", "-h"], /--no-auth/],
  [["--version"], /^\d+\.\d+\.\d+ \(/],
])("%j prints what was asked for, and succeeds", async (args, text) => {
  expect(await cli(args)).toEqual({ code: 0, stdout: expect.stringMatching(text), stderr: "" });
});

it("Ctrl-C during an export leaves no file", async () => {
  const answers = { "/status": { run: null, status: "dead" } };
  const { url } = await serveForTest(
    (request, response) => answers[request.url] && sendJson(response, 200, answers[request.url]),
  );
  const cwd = scratchDir();
  const child = spawn(process.execPath, [CLI, "export", "--url", url, "--output", "visits.csv"], { cwd });
  await eventually(() => readdirSync(cwd)).toHaveLength(1);
  child.kill("SIGINT");
  expect([(await once(child, "exit"))[0], readdirSync(cwd)]).toEqual([130, []]);
});

describe("a mistake gets one clear line:", () => {
  const expectLine = async (args, cause) => {
    const { code, stdout, stderr } = await cli(args);
    expect([code, stdout, stderr.split("\n")]).toEqual([1, "", [expect.stringMatching(cause), ""]]);
  };

  it.each([
    [/no such file/, ["start", "--settings", "absent.json"]],
    [/not valid JSON.*line 2/, ["start", "--settings", scratchFile('{\n"a" 1}')]],
    [/seed: must be a whole number/, ["start", "--settings", scratchFile('{"seed": 0.5}')]],
    [/CONSUMER_API_TOKEN or pass --no-auth/, ["start", "--host", "0.0.0.0"]],
    [/--port: must be a whole number/, ["start", "--port", "high"]],
    [/did you mean "--marketplace-url"/, ["start", "--marketplace", "x"]],
    [/did you mean "start"/, ["strat"]],
    [/unknown command 'stop'; see --help/, ["stop"]],
    [/unknown option '-v'; did you mean "--version"/, ["-v"]],
    [/too many arguments/, ["start", "now"]],
    [/--port.*missing/, ["start", "--port"]],
    [/--outcome: must name a column/, ["fit", "file.csv", "--group", "visit"]],
  ])("%s", (cause, args) => expectLine(args, cause));

  it("a port or a data directory that is taken", async () => {
    const { url, dataDir } = await startRunner();
    await expectLine(["start", "--port", new URL(url).port], /is in use; choose another with --port/);
    await expectLine(["start", "--port", "0", "--data-dir", dataDir], /in use by another instance/);
  });
});
