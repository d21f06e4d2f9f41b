import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { unzipSync } from "fflate";
import { request } from "undici";
import { execute } from "./cli.js";
import { scratchDir } from "./files.js";
import { serve } from "./servers.js";

export const serverless = (args, env) =>
  execute(process.execPath, ["node_modules/serverless/bin/serverless.js", ...args], {
    env: { AWS_ENDPOINT_URL: "http://127.0.0.1:9", ...env },
  });

export async function packageService(stage, parameters = {}) {
  const directory = scratchDir();
  const flags = Object.entries(parameters).flatMap(([name, value]) => ["--param", `${name}=${value}`]);
  const { code, stdout, stderr } = await serverless(["package", "--stage", stage, "--package", directory, ...flags]);
  if (code !== 0) throw new Error(stdout + stderr);
  const templateFile = join(directory, "cloudformation-template-update-stack.json");
  const { Resources } = JSON.parse(readFileSync(templateFile, "utf8"));
  return {
    templateFile,
    resources: Resources,
    ofType: (type) =>
      Object.values(Resources).flatMap(({ Type, Properties }) => (Type === `AWS::${type}` ? Properties : [])),
    unzip: (name) => unzipSync(readFileSync(join(directory, `${name}.zip`))),
    functionOf: (name) => Resources[`${name[0].toUpperCase()}${name.slice(1)}LambdaFunction`].Properties,
  };
}

/** What a function's role allows, each as "action resource". */
export function permissionsOf(service, name) {
  const { Policies } = service.resources[service.functionOf(name).Role["Fn::GetAtt"][0]].Properties;
  const nameOf = (resource) => resource["Fn::GetAtt"]?.[0] ?? resource["Fn::Sub"].split(":parameter")[1];
  return Policies.flatMap(({ PolicyDocument }) => PolicyDocument.Statement).flatMap(({ Action, Resource }) =>
    Action.flatMap((action) => [Resource].flat().map((resource) => `${action} ${nameOf(resource)}`)),
  );
}

/** Passes calls on to the emulators, and notes the permission that each needs, by the caller's access key. */
export async function recordPermissions(emulatorUrl, physicalIds) {
  const needed = {};
  const logicalId = (id) => Object.keys(physicalIds).find((name) => physicalIds[name] === id) ?? id;
  const server = await serve(async (incoming, response) => {
    const { authorization, "x-amz-target": target } = incoming.headers;
    const body = await text(incoming);
    const [, caller, service] = /Credential=(\w+)\/\d+\/[\w-]+\/(\w+)/.exec(authorization);
    const { TableName, QueueUrl, Name } = JSON.parse(body);
    const action = target.split(".")[1].replace("SendMessageBatch", "SendMessage");
    needed[caller] ??= new Set();
    needed[caller].add(`${service}:${action} ${Name?.split(":")[0] ?? logicalId(TableName ?? QueueUrl)}`);
    const answer = await request(emulatorUrl, { method: "POST", headers: incoming.headers, body });
    response.writeHead(answer.statusCode, answer.headers).end(await answer.body.text());
  });
  return { ...server, needed };
}

/** Runs a packaged function with the template's environment. */
export function startFunction(service, name, physicalIds, endpoint) {
  const { Handler, Environment } = service.functionOf(name);
  const resolved = (value) => (typeof value === "string" ? value : physicalIds[value.Ref ?? value["Fn::GetAtt"][0]]);
  return runZip(service.unzip(name), Handler, {
    ...Object.fromEntries(Object.entries(Environment.Variables).map(([key, value]) => [key, resolved(value)])),
    AWS_ACCESS_KEY_ID: name,
    AWS_ENDPOINT_URL: endpoint,
  });
}

/** Runs a function from the files of its zip alone. LAMBDA_NODE names the Node to use. */
export function runZip(files, Handler, variables) {
  const task = scratchDir();
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(task, path)), { recursive: true });
    writeFileSync(join(task, path), contents);
  }
  const child = fork(resolve("test/support/lambda-runtime.js"), [Handler], {
    cwd: task,
    execPath: process.env.LAMBDA_NODE || process.execPath,
    execArgv: [],
    stdio: ["ignore", "ignore", "inherit", "ipc"],
    env: {
      ...process.env,
      ...variables,
      AWS_REGION: "us-east-1",
      ALLOW_LOCAL_ADDRESSES: "true",
    },
  });
  const invoke = async (event) => {
    child.send(event);
    const [{ result, error }] = await once(child, "message");
    if (error) throw new Error(error);
    return result;
  };
  return Object.assign(invoke, { stop: () => child.kill() });
}
