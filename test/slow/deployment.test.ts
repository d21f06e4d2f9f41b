import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { CompositeEngine, TemplateFile } from "@aws/cloudformation-validate";
import { ReceiveMessageCommand } from "@aws-sdk/client-sqs";
import { SSMClient } from "@aws-sdk/client-ssm";
import { describe, expect, it, onTestFinished } from "vitest";
import { clientConfig } from "../../lib/aws/client-config.js";
import { sqsClient } from "../../lib/aws/queues.js";
import { startEmulators } from "../../lib/local/emulators/start.js";
import { provision } from "../../lib/local/provision.js";
import { ensureToken, readToken } from "../../lib/tooling/deploy/api-token.js";
import { httpEvent, scheduledEvent, sqsEvent } from "../support/aws-events.js";
import { createCertificate } from "../support/certificate.js";
import { against, startRunner } from "../support/cli.js";
import { packageService, permissionsOf, recordPermissions, serverless, startFunction } from "../support/deployment.js";
import { scratchDir, scratchFile } from "../support/files.js";
import { serveForTest, serveMarket } from "../support/servers.js";
import { countBy } from "../support/world.js";

const FUNCTIONS = ["api", "schedule", "visit"];
const TOKEN_PARAMETER = "/pricewars-consumer/dev/api-token";

const problemsOf = ({ templateFile }) =>
  new CompositeEngine()
    .validateTemplate(new TemplateFile(templateFile))
    .diagnostics.filter(({ severity }) => /FATAL|ERROR/i.test(severity));
const visitRule = ({ resources }) => resources.VisitEventsRuleSchedule1.Properties;

async function emulate() {
  const emulators = await startEmulators(pathToFileURL("dist/emulators.js"), scratchDir());
  onTestFinished(emulators.stop);
  return { url: emulators.url, ssm: new SSMClient(clientConfig(emulators.url)) };
}

const service = await packageService("dev");

describe("the packaged template", () => {
  it("is valid, and safe by default", () => {
    expect(problemsOf(service)).toEqual([]);
    const misspelt = readFileSync(service.templateFile, "utf8").replace("VisibilityTimeout", "VisibilityTime");
    expect(problemsOf({ templateFile: scratchFile(misspelt, "template.json") })).not.toEqual([]);
    expect(service.ofType("SQS::Queue").map(({ SqsManagedSseEnabled }) => SqsManagedSseEnabled)).toEqual([
      true,
      true,
      true,
    ]);
    expect(service.ofType("Logs::LogGroup").map(({ RetentionInDays }) => RetentionInDays)).toEqual([14, 14, 14]);
    expect(service.resources.HttpApiStage.Properties.DefaultRouteSettings).toMatchObject({
      ThrottlingRateLimit: 20,
      ThrottlingBurstLimit: 40,
    });
    expect(service.resources.TimerQueue.Properties.VisibilityTimeout).toBeGreaterThanOrEqual(
      6 * service.functionOf("visit").Timeout,
    );
    const watched = countBy(service.ofType("CloudWatch::Alarm"), "MetricName");
    expect(watched).toMatchObject({
      Errors: 3,
      Throttles: 3,
      lateness_ms: 1,
      memory_loss: 1,
      visits: 1,
      ReadThrottleEvents: 1,
    });
    expect(service.ofType("Lambda::EventInvokeConfig")).toMatchObject(
      [1, 2].map(() => ({ MaximumEventAgeInSeconds: 60 })),
    );
    expect(service.ofType("Lambda::EventSourceMapping")[0].ScalingConfig).toEqual({ MaximumConcurrency: 200 });
    expect(service.ofType("IAM::Role")).toHaveLength(3);
    expect(visitRule(service).State).toBe("DISABLED");
    expect(JSON.stringify(service.resources)).not.toMatch(/OPEN_ACCESS|ALLOW_LOCAL|EMULATOR|VpcConfig|"Resource":"\*"/);
  });

  it("takes the deploy parameters, and shares no parameter with another stage", async () => {
    const caFile = createCertificate()?.certFile ?? "";
    const custom = await packageService("prod", {
      visitRate: "rate(5 minutes)",
      maximumConcurrency: 7,
      subnetIds: "subnet-0123456789abcdef0,subnet-0123456789abcdef1",
      securityGroupIds: "sg-0123456789abcdef0",
      alarmTopicArn: "arn:aws:sns:us-east-1:123456789012:alarms",
      consumerUrl: "https://consumer.example",
      recordRetentionDays: 3,
      logRetentionDays: 30,
      ...(caFile && { caFile }),
    });
    expect(problemsOf(custom)).toEqual([]);
    expect(visitRule(custom)).toMatchObject({ State: "ENABLED", ScheduleExpression: "rate(5 minutes)" });
    expect(custom.ofType("Lambda::EventSourceMapping")).toContainEqual(
      expect.objectContaining({ BatchSize: 1, ScalingConfig: { MaximumConcurrency: 7 } }),
    );
    expect(custom.functionOf("visit")).toMatchObject({
      VpcConfig: { SubnetIds: [expect.any(String), expect.any(String)] },
      Environment: { Variables: { RECORD_RETENTION_DAYS: "3", PRICEWARS_CONSUMER_URL: "https://consumer.example" } },
    });
    expect(custom.resources.VisitRole.Properties.ManagedPolicyArns).toHaveLength(1);
    expect(custom.resources.DeadLettersAlarm.Properties.AlarmActions).toHaveLength(1);
    expect(JSON.stringify(custom.resources)).not.toContain("/pricewars-consumer/dev/");
    const trusted = custom.functionOf("visit").Environment.Variables.NODE_EXTRA_CA_CERTS;
    if (caFile) expect(Object.keys(custom.unzip("visit"))).toContain(trusted.replace("/var/task/", ""));
  });

  it.each(FUNCTIONS)("gives %s a zip with its own bundle alone", (name) => {
    const files = service.unzip(name);
    expect(Object.keys(files).sort()).toEqual([`dist/lambda/${name}.js`, "dist/lambda/package.json"].sort());
  });
});

it("the zips work together on AWS's events, and use exactly what their roles allow", async () => {
  const [{ url, ssm }, market] = [await emulate(), await serveMarket()];
  const made = await provision(url);
  const ids = {
    Table: made.TABLE_NAME,
    TimerQueue: made.TIMER_QUEUE_URL,
    PlanningQueue: made.PLANNING_QUEUE_URL,
    HttpApi: "https://api.example",
  };
  const recorder = await recordPermissions(url, ids);
  const [api, schedule, visit] = FUNCTIONS.map((name) => startFunction(service, name, ids, recorder.url));
  for (const stop of [recorder.close, api.stop, schedule.stop, visit.stop]) onTestFinished(stop);
  await ensureToken(ssm, TOKEN_PARAMETER);
  const authorization = `Bearer ${await readToken(ssm, TOKEN_PARAMETER)}`;
  const call = async (method, path, json) => {
    const { statusCode, body } = await api(httpEvent(method, path, json, authorization));
    expect(statusCode, body).toBe(200);
    return path === "/" ? body : JSON.parse(body);
  };
  const receive = async (QueueUrl) =>
    sqsEvent((await sqsClient(clientConfig(url)).send(new ReceiveMessageCommand({ QueueUrl }))).Messages[0]);

  expect((await api(httpEvent("GET", "/status"))).statusCode).toBe(401);
  expect(await call("GET", "/")).toContain("<title>Price Wars consumer");
  await call("POST", "/setting", { marketplace_url: market.url, producer_url: market.url, consumer_per_minute: 1500 });
  const timer = await receive(ids.TimerQueue);
  market.token = undefined;
  for (const event of [timer, timer]) expect(await visit(event)).toEqual({ batchItemFailures: [] });
  await schedule(await receive(ids.PlanningQueue));
  await schedule(scheduledEvent("a"));
  expect(await visit(scheduledEvent("b"))).toMatchObject({ run: "manual", outcome: "bought" });
  expect(market.sales).toHaveLength(2);
  expect((await call("GET", "/stats")).outcomes.bought).toBe(1);
  market.offers = [];
  expect(await visit({})).toMatchObject({ outcome: "no_offers" });

  const bodies = {
    "/setting/rollback": { version: 1 },
    "/register": { marketplace_url: market.url, consumer_url: "x", name: "", description: "" },
  };
  await call("PUT", "/setting", { consumer_per_minute: 10 });
  for (const [path, methods] of Object.entries((await call("GET", "/openapi.json")).paths)) {
    for (const method of Object.keys(methods)) await call(method.toUpperCase(), path, bodies[path] ?? {});
  }
  for (const name of FUNCTIONS) {
    // Lambda itself writes the logs and reads the queues.
    const allowed = permissionsOf(service, name).filter(
      (permission) => !/^(logs:|sqs:(Receive|Delete|Get))/.test(permission),
    );
    expect([...recorder.needed[name]].sort(), name).toEqual(allowed.sort());
  }
});

it("a deploy reads the account's quota, and leaves room for the API", async () => {
  const aws = await serveForTest(({ url }, response) => {
    const isQuota = url.includes("account-settings");
    response
      .writeHead(isQuota ? 200 : 403)
      .end(isQuota ? '{"AccountLimit": {"UnreservedConcurrentExecutions": 10}}' : "");
  });
  const { stdout, stderr } = await serverless(["deploy"], { AWS_ENDPOINT_URL: aws.url });
  expect(stdout + stderr).toContain("maximumConcurrency is lowered to 5");
  expect(readFileSync(".serverless/cloudformation-template-update-stack.json", "utf8")).toMatch(
    /"MaximumConcurrency": ?5\b/,
  );
});

it("the token is created once, and one command rotates it", async () => {
  const { url, ssm } = await emulate();
  expect([await ensureToken(ssm, TOKEN_PARAMETER), await ensureToken(ssm, TOKEN_PARAMETER)]).toEqual([true, false]);
  const first = await readToken(ssm, TOKEN_PARAMETER);
  const printed = async (...args) => (await serverless(args, { AWS_ENDPOINT_URL: url })).stdout.trim();
  expect(await printed("token")).toBe(first);
  const second = await printed("token", "rotate");
  expect([second.length, second === first, await readToken(ssm, TOKEN_PARAMETER)]).toEqual([64, false, second]);
});

const invokeLocal = async ({ dataDir }, args, env) =>
  (
    await serverless(["invoke", "local", "--param", `dataDir=${dataDir}`, "-f", ...args], {
      AWS_PROFILE: "absent",
      ...env,
    })
  ).stdout;

it("serverless invoke local performs one visit against the running instance, and calls its API", async () => {
  const market = await serveMarket();
  const runner = await startRunner(against(market));
  expect(await invokeLocal(runner, ["visit"])).toContain('"outcome": "bought"');
  expect([market.sales.length, (await runner.get("/status")).last_visit.run]).toEqual([1, "manual"]);
  expect(await invokeLocal(runner, ["api"])).toMatch(/"statusCode": 200.*last_visit/s);
});

it("serverless invoke local needs the token of an instance that has one", async () => {
  const env = { CONSUMER_API_TOKEN: "a-secret-of-some-length" };
  const runner = await startRunner(against(await serveMarket()), { env });
  const status = (header) =>
    invokeLocal(runner, ["api", "--data", JSON.stringify(httpEvent("GET", "/status", undefined, header))], env);
  expect(await status()).toContain('"statusCode": 401');
  expect(await status(`Bearer ${env.CONSUMER_API_TOKEN}`)).toContain('"statusCode": 200');
});

it("a misspelt parameter is refused, with the nearest name", async () => {
  await expect(packageService("dev", { marketplaceURL: "https://market.example", visitMemory: 256 })).rejects.toThrow(
    /no parameter "marketplaceURL"; did you mean "marketplaceUrl"\?\s*$/m,
  );
});
