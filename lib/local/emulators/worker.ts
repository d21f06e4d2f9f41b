import { createServer } from "node:http";
import { join } from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import { buildApp } from "fauxqs";
import { systemClock } from "../../base/clock.js";
import { isFromForeignPage, LOOPBACK, listen, readBody, sendJson } from "../http/node-http.js";
import { serveDirectItems } from "./direct-items.js";
import { openDynamo } from "./dynamo.js";
import { ParameterStore } from "./parameter-store.js";
import type { WorkerData } from "./start.js";

// The three emulators behind one loopback port, in a thread of their own so that they use another core.

const MAX_PARAMETER_CALL_BYTES = 100_000;

const { directory, tableCalls, itemPort } = workerData as WorkerData;
const dynamo = await openDynamo(join(directory, "table"));
serveDirectItems(itemPort, dynamo.itemsOf);
const parameters = new ParameterStore(join(directory, "parameters.json"), systemClock);
const queues = buildApp({ logger: false });
await queues.ready();

const server = createServer((request, response) => {
  const [service = "", operation = ""] = String(request.headers["x-amz-target"]).split(".");
  // The emulators check no credentials.
  if (isFromForeignPage(request)) sendJson(response, 403, { message: "the emulators do not serve web pages" });
  else if (service === "AmazonSQS") queues.routing(request, response);
  else if (service.startsWith("DynamoDB_")) {
    Atomics.add(tableCalls, 0, 1);
    response.once("close", () => Atomics.sub(tableCalls, 0, 1));
    dynamo.listener(request, response);
  } else if (service === "AmazonSSM") {
    readBody(request, MAX_PARAMETER_CALL_BYTES).then(
      (body) => {
        const { status, json } = parameters.answer(operation, body.toString());
        sendJson(response, status, json);
      },
      () => response.destroy(),
    );
  } else sendJson(response, 404, { message: "only SQS, DynamoDB and Parameter Store are emulated" });
});

// In a worker, this ends only the thread.
parentPort?.once("message", () => process.exit());
parentPort?.postMessage(`http://${LOOPBACK}:${await listen(server, 0)}`);
