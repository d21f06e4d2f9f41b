import { readSync, writeSync } from "node:fs";
import * as z from "zod";
import { describeError, errorCode } from "../base/errors.js";
import { numeric, parseInput } from "../base/fields.js";
import { parseJson } from "../base/json.js";
import type { BatchOutput } from "../market/batch.js";
import { agentLayouts, Batch, checkRows, rowLengthOf } from "../market/batch.js";
import type { Layout } from "../market/observation-vector.js";
import type { Scenario } from "../market/scenario.js";
import { scenarioSchema } from "../market/scenario.js";
import { scenarioWarnings } from "../market/warnings.js";
import { readScenario } from "./input-files.js";

// Serves a `Batch` to the Python package over standard input and output. Numbers are in the machine's byte order.
//
// A message is a float64 length and that many bytes of JSON. The client sends one with the scenario, and gets one with
// the layouts. From then on it sends a row for each copy, of an opcode, a seed and the actions, and gets one frame: a float64 length, the arrays of
// `BatchOutput` in their order, and, unless the length is 0, JSON with an error or with new warnings.
//
// The calls block, since the event loop would double the time of a small step.

const MAX_COPIES = 100_000;

const greetingSchema = z.object({ scenario: z.unknown(), copies: numeric({ min: 1, max: MAX_COPIES, whole: true }) });

/** The process ends with its client. */
function receive<Target extends Uint8Array | Float64Array>(target: Target): Target {
  for (let at = 0; at < target.byteLength; ) {
    const size = readSync(0, target, at, target.byteLength - at, null);
    if (size === 0) process.exit();
    at += size;
  }
  return target;
}

function send(bytes: Uint8Array): void {
  try {
    for (let at = 0; at < bytes.length; ) at += writeSync(1, bytes, at);
  } catch (error) {
    if (errorCode(error) === "EPIPE") process.exit();
    throw error;
  }
}

function sendFrame(frame: Uint8Array, length: Float64Array, message?: object): void {
  const text = message && Buffer.from(JSON.stringify(message));
  length[0] = text?.length ?? 0;
  send(frame);
  if (text) send(text);
}

function sendMessage(message: object): void {
  const length = new Float64Array(1);
  sendFrame(new Uint8Array(length.buffer), length, message);
}

interface Request {
  scenario: Scenario;
  size: number;
  layouts: Layout[];
}

function greet(): Request {
  const [length = 0] = receive(new Float64Array(1));
  const { scenario: given, copies } = parseInput(greetingSchema, parseJson(receive(Buffer.alloc(length)).toString()));
  const input = typeof given === "string" ? readScenario(given).input : given;
  const scenario = parseInput(scenarioSchema, input);
  const layouts = agentLayouts(scenario);
  sendMessage({ layouts, warnings: scenarioWarnings(input, scenario) });
  return { scenario, size: copies, layouts };
}

function frameFor({ size, layouts }: Request): { frame: Uint8Array; length: Float64Array; output: BatchOutput } {
  const [agents, entries] = [size * layouts.length, size * layouts.reduce((sum, { names }) => sum + names.length, 0)];
  const flagsAt = 8 + 8 * agents + 4 * entries;
  const frame = new Uint8Array(flagsAt + agents + 2 * size);
  const output = {
    rewards: new Float64Array(frame.buffer, 8, agents),
    observations: new Float32Array(frame.buffer, 8 + 8 * agents, entries),
    turns: frame.subarray(flagsAt, flagsAt + agents),
    terminated: frame.subarray(flagsAt + agents, flagsAt + agents + size),
    truncated: frame.subarray(flagsAt + agents + size),
  };
  return { frame, length: new Float64Array(frame.buffer, 0, 1), output };
}

function serveSteps(request: Request): never {
  const { scenario, size, layouts } = request;
  const { frame, length, output } = frameFor(request);
  const rows = new Float64Array(size * rowLengthOf(layouts));
  const batch = new Batch(scenario, size);
  const isReset = new Uint8Array(size);
  const told = new Set<string>();
  for (;;) {
    let message: object | undefined;
    try {
      checkRows(receive(rows), layouts, isReset);
      const warnings = batch.run(rows, output).filter((text) => !told.has(text) && told.add(text));
      if (warnings.length > 0) message = { warnings };
    } catch (error) {
      message = { error: describeError(error) };
    }
    sendFrame(frame, length, message);
  }
}

export function serveBatch(): void {
  try {
    serveSteps(greet());
  } catch (error) {
    sendMessage({ error: describeError(error) });
  }
}
