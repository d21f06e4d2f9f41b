import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { DynamoDBClient, ListTablesCommand } from "@aws-sdk/client-dynamodb";
import { GetFunctionCommand, LambdaClient, ListFunctionsCommand } from "@aws-sdk/client-lambda";
import { ReceiveMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { unzipSync } from "fflate";
import { expect, it, onTestFinished } from "vitest";
import { httpEvent, scheduledEvent, sqsEvent } from "../support/aws-events.js";
import { execute } from "../support/cli.js";
import { runZip, serverless } from "../support/deployment.js";
import { scratchDir } from "../support/files.js";
import { serveMarket } from "../support/servers.js";

async function startMoto() {
  const python = process.env.MOTO_PYTHON ?? "python3";
  const child = spawn(python, [resolve("test/deploy/moto_server.py")], {
    cwd: scratchDir(),
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => child.kill("SIGKILL"));
  const [port] = await Promise.race([once(child.stdout, "data"), once(child, "exit")]);
  if (!Buffer.isBuffer(port)) throw new Error("moto did not start; set MOTO_PYTHON to a Python that has it");
  // An IP address makes the SDK address buckets by path.
  return `http://127.0.0.1:${Number(port)}`;
}

async function assumeRole(endpoint, RoleArn) {
  const body = new URLSearchParams({ Action: "AssumeRole", Version: "2011-06-15", RoleArn, RoleSessionName: "lambda" });
  const authorization =
    "AWS4-HMAC-SHA256 Credential=dummy/20300101/us-east-1/sts/aws4_request, SignedHeaders=host, Signature=0";
  const xml = await (await fetch(endpoint, { method: "POST", body, headers: { authorization } })).text();
  const [id, secret, session] = ["AccessKeyId", "SecretAccessKey", "SessionToken"].map(
    (tag) => new RegExp(`<${tag}>(.*?)<`).exec(xml)[1],
  );
  return { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret, AWS_SESSION_TOKEN: session };
}

it("deploys, buys under each function's own role, holds its schedule on Stop, keeps its settings through a redeploy, and is removed", async () => {
  const endpoint = await startMoto();
  const env = { AWS_ENDPOINT_URL: endpoint };
  const config = { endpoint, region: "us-east-1", useQueueUrlAsEndpoint: false };
  const succeeded = ({ code, stdout, stderr }) => {
    expect(code, stdout + stderr).toBe(0);
    return (stdout + stderr).trim();
  };
  const deploy = async (url) =>
    succeeded(
      await execute(
        "npm",
        ["run", "deploy", "--", "--param", `marketplaceUrl=${url}`, "--param", "visitRate=rate(5 minutes)"],
        { env },
      ),
    );
  const readToken = async () => (await serverless(["token"], env)).stdout.trim();
  const checkPermissions = (on) => fetch(`${endpoint}/moto-api/reset-auth`, { method: "POST", body: on ? "0" : "inf" });

  /** Moto runs neither the pollers nor the gateway, so the zips are run here, with the stack's environment and roles. */
  const start = async (name, roleOf = name) => {
    const describe = async (which) =>
      (await new LambdaClient(config).send(new GetFunctionCommand({ FunctionName: `pricewars-consumer-dev-${which}` })))
        .Configuration;
    const { Handler, Environment } = await describe(name);
    const variables = {
      ...Environment.Variables,
      ...env,
      ...(await assumeRole(endpoint, (await describe(roleOf)).Role)),
    };
    const invoke = runZip(unzipSync(readFileSync(`.serverless/${name}.zip`)), Handler, variables);
    onTestFinished(invoke.stop);
    return Object.assign(invoke, { variables });
  };
  const call = async (api, method, path, json) => {
    const { statusCode, body } = await api(httpEvent(method, path, json, `Bearer ${token}`));
    return { statusCode, ...JSON.parse(body) };
  };

  expect(await deploy("https://first.example")).toContain("An API token has been created");
  const token = await readToken();
  const market = await serveMarket();
  const [api, schedule, visit, underprivileged] = await Promise.all([
    start("api"),
    start("schedule"),
    start("visit"),
    start("api", "visit"),
  ]);
  await checkPermissions(true);
  const settings = { marketplace_url: market.url, producer_url: market.url, consumer_per_minute: 0.01, seed: 1 };
  expect((await call(underprivileged, "GET", "/status")).statusCode).toBe(503);
  expect(await call(api, "POST", "/setting", settings)).toMatchObject({ statusCode: 200, warnings: [] });
  await schedule(scheduledEvent("tick"));
  const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_SESSION_TOKEN, TIMER_QUEUE_URL } = visit.variables;
  const credentials = {
    accessKeyId: AWS_ACCESS_KEY_ID,
    secretAccessKey: AWS_SECRET_ACCESS_KEY,
    sessionToken: AWS_SESSION_TOKEN,
  };
  const { Messages } = await new SQSClient({ ...config, credentials }).send(
    new ReceiveMessageCommand({ QueueUrl: TIMER_QUEUE_URL, WaitTimeSeconds: 5 }),
  );
  expect(await visit(sqsEvent(Messages[0]))).toEqual({ batchItemFailures: [] });
  expect([(await call(api, "GET", "/stats")).outcomes.bought, market.sales.length]).toEqual([1, 1]);

  const timer = async (of = api) => (await call(of, "GET", "/status")).timer;
  expect(await visit(scheduledEvent("first"))).toMatchObject({ outcome: "bought", trigger: "timer" });
  expect(await timer()).toEqual({ held: false, last_tick: expect.any(String), visits: 1 });
  await call(api, "DELETE", "/setting");
  expect([await visit(scheduledEvent("second")), market.sales.length]).toEqual([null, 2]);
  expect(await call(api, "GET", "/status")).toMatchObject({
    status: "dead",
    healthy: true,
    schedule: "rate(5 minutes)",
    timer: { held: true, visits: 1 },
  });
  await checkPermissions(false);

  const redeployed = await deploy("https://second.example");
  expect(redeployed).toMatch(/marketplaceUrl has no effect.*PUT \/setting.*second\.example/s);
  expect(await readToken()).toBe(token);
  const renewed = await start("api");
  expect(renewed.variables.PRICEWARS_MARKETPLACE_URL).toBe("https://second.example");
  expect(await call(renewed, "GET", "/setting")).toMatchObject(settings);
  expect((await timer(renewed)).held).toBe(true);

  succeeded(await serverless(["remove"], env));
  expect((await new DynamoDBClient(config).send(new ListTablesCommand())).TableNames).toEqual([]);
  expect((await new LambdaClient(config).send(new ListFunctionsCommand())).Functions).toEqual([]);
});
