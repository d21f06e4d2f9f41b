import { readSync, writeSync } from "node:fs";
import * as z from "zod";
import { describeError, errorCode } from "../base/errors.js";
import { numeric, parseInput } from "../base/fields.js";
import { parseJson } from "../base/json.js";
import { sum } from "../demand/choice/vectors.js";
import { agentLayouts, Batch, type BatchOutput } from "../market/learning/batch.js";
import type { Layout } from "../market/learning/layout.js";
import { checkRows, rowLengthOf } from "../market/learning/rows.js";
import { scaleOptionFields } from "../market/learning/scales.js";
import { statementLengthOf } from "../market/learning/statement.js";
import type { Scenario } from "../market/scenario/scenario.js";
import { scenarioSchema } from "../market/scenario/scenario.js";
import { scenarioWarnings } from "../market/warnings/scenario-warnings.js";
import { BatchBots, BotFailure, refuseTooManyBots } from "../simulate/batch-bots.js";
import { readScenario } from "./input-files.js";

// Serves a `Batch` to the Python package over standard input and output. Numbers are in the machine's byte order.
//
// A message is a float64 length and that many bytes of JSON. The client sends one with the scenario, and gets one with
// the layouts. From then on it sends a row for each copy, of an opcode, a seed and the actions. It gets one frame: a
// float64 length, the arrays of `BatchOutput` in their order, and, unless the length is 0, JSON with an error or with
// `BatchNews`.
//
// The calls block, since the event loop would double the time of a small step.

const MAX_COPIES = 100_000;

const greetingSchema = z.object({
  scenario: z.unknown(),
  /** Where the scenario's programs run. */
  folder: z.string(),
  copies: numeric({ min: 1, max: MAX_COPIES, whole: true }),
  version: z.literal([0, 1], { error: "must be 0 or 1" }),
  bot_timeout: numeric({ above: 0, max: 1e6 }),
  ...scaleOptionFields,
});

/** Fills `target`. False if the client has gone. */
function receive(target: Uint8Array | Float64Array): boolean {
  for (let at = 0; at < target.byteLength; ) {
    const size = readSync(0, target, at, target.byteLength - at, null);
    if (size === 0) return false;
    at += size;
  }
  return true;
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

interface Request extends Omit<z.output<typeof greetingSchema>, "scenario"> {
  scenario: Scenario;
  layouts: Layout[];
}

function greet(): Request {
  const length = new Float64Array(1);
  const text = receive(length) && Buffer.alloc(length[0] as number);
  if (!text || !receive(text)) process.exit();
  const greeting = parseInput(greetingSchema, parseJson(text.toString()));
  const input = typeof greeting.scenario === "string" ? readScenario(greeting.scenario).input : greeting.scenario;
  const scenario = parseInput(scenarioSchema, input);
  const layouts = agentLayouts(scenario, greeting.version === 1 ? greeting : undefined);
  refuseTooManyBots(scenario, greeting.copies);
  const has_bots = scenario.merchants.some(({ command }) => command);
  sendMessage({ layouts, input, has_bots, reorder: scenario.reorder, warnings: scenarioWarnings(input, scenario) });
  return { ...greeting, scenario, layouts };
}

function frameFor({ copies, layouts }: Request): { frame: Uint8Array; length: Float64Array; output: BatchOutput } {
  const total = (lengthOf: (layout: Layout) => number): number => copies * sum(layouts.map(lengthOf));
  const agents = total(() => 1);
  const statements = total(statementLengthOf);
  const entries = total(({ names }) => names.length);
  const observationsAt = 8 * (1 + agents + statements);
  const flagsAt = observationsAt + 4 * entries;
  const frame = new Uint8Array(flagsAt + agents + 2 * copies);
  const output = {
    rewards: new Float64Array(frame.buffer, 8, agents),
    statements: new Float64Array(frame.buffer, 8 * (1 + agents), statements),
    observations: new Float32Array(frame.buffer, observationsAt, entries),
    turns: frame.subarray(flagsAt, flagsAt + agents),
    terminated: frame.subarray(flagsAt + agents, flagsAt + agents + copies),
    truncated: frame.subarray(flagsAt + agents + copies),
  };
  return { frame, length: new Float64Array(frame.buffer, 0, 1), output };
}

async function serveSteps(request: Request): Promise<void> {
  const { scenario, copies, layouts, folder, bot_timeout } = request;
  const { frame, length, output } = frameFor(request);
  const rows = new Float64Array(copies * rowLengthOf(layouts));
  const batch = new Batch(scenario, layouts, rows, output);
  const hasBots = scenario.merchants.some(({ command }) => command);
  const bots = hasBots ? new BatchBots(batch, { folder, timeoutMs: 1000 * bot_timeout }) : undefined;
  // Bots are killed on exit, which a signal would skip.
  if (bots) process.on("SIGTERM", () => process.exit());
  const isReset = new Uint8Array(copies);
  const told = new Set<string>();
  while (receive(rows)) {
    let message: object | undefined;
    try {
      checkRows(rows, layouts, isReset);
      if (bots) await bots.run();
      else batch.run();
      const news = batch.takeNews();
      message = news && { ...news, warnings: news.warnings.filter((text) => !told.has(text)) };
      for (const text of news?.warnings ?? []) told.add(text);
    } catch (error) {
      message = { error: describeError(error), is_fatal: error instanceof BotFailure };
    }
    sendFrame(frame, length, message);
  }
  await bots?.close();
}

/** The process ends with its client. */
export async function serveBatch(): Promise<never> {
  try {
    await serveSteps(greet());
  } catch (error) {
    sendMessage({ error: describeError(error) });
  }
  process.exit();
}
