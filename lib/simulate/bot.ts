import { type ChildProcessByStdio, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { describeError, describeFileError } from "../base/errors.js";
import { isRecord } from "../base/json.js";
import { botSeed } from "../base/random.js";
import { printable } from "../base/text/redact.js";
import type { Layout } from "../market/learning/layout.js";
import type { Scenario } from "../market/scenario/scenario.js";
import type { Answer, Observation } from "../market/simulation/protocol.js";
import { AnswerError, checkAnswer } from "../market/simulation/protocol.js";
import { parseLine, quotedLine, readLines } from "./line-reader.js";
import { policyFields, requestedLayout, type Situation, vectorRequestSchema } from "./vector-request.js";
import { namingPathOnError } from "./write-file.js";

const OWN_GROUP = process.platform !== "win32";
/** A bot that has let this many turns in a row time out is hung. */
const MAX_UNANSWERED = 3;
const LAST_LINES = 5;
const TAIL_LENGTH = 4000;
/** What a bot meant as its answer, even if it is no JSON, as with `NaN` or Python's single quotes. */
const ATTEMPTED_ANSWER = /^\s*\{.*["'](prices|orders)["']/s;

export interface BotOptions {
  /** Where it runs. */
  folder: string;
  /** The scenario as written, if this market is one of its line-ups. */
  home?: Scenario;
  /** How long it may be silent. Without one, as long as it likes. */
  timeoutMs?: number;
  /** Whether lines that are no answer go to standard error, instead of failing the turn. */
  toleratesNoise?: boolean;
  /** Whether its standard error is read on the way, for `lastLines`. */
  keepsLastLines?: boolean;
}

interface Question {
  observation: Observation;
  situation: Situation;
  resolve(answer: Answer): void;
  reject(error: AnswerError): void;
}

function isNoise(line: string): boolean {
  if (ATTEMPTED_ANSWER.test(line)) return false;
  try {
    JSON.parse(line);
    return false;
  } catch {
    return true;
  }
}

/** A merchant's program: it gets one line for each turn, and answers with one. Its failures are `AnswerError`s. */
export class Bot {
  hasAnswered = false;
  private readonly child: ChildProcessByStdio<Writable, Readable, Readable | null>;
  /** A folder of its own, which goes with it. */
  private readonly scratch = namingPathOnError(tmpdir(), () => mkdtempSync(join(tmpdir(), "pricewars-bot-")));
  /** The end of what it has printed beside its answers. */
  private tail = "";
  private readonly ended: Promise<unknown>;
  private question?: Question;
  /** What went wrong while nothing was asked. The next question gets it. */
  private trouble?: AnswerError;
  private death?: AnswerError;
  private silence?: NodeJS.Timeout;
  /** Turns that timed out. Their answers may still come, and must not be taken for those of later turns. */
  private unanswered = 0;
  private lateLine?: string;
  /** Set once it has asked for vectors. */
  private layout?: Layout;
  private onCaughtUp?: () => void;
  /** In the demo, a run's last turn can race the shutdown. A bot that was told to end has not failed it. */
  private isStopping = false;

  constructor(
    [program = "", ...args]: readonly string[],
    private readonly options: BotOptions & { home: Scenario; seed: number },
  ) {
    // In a process group of its own, so that whatever it starts can be ended with it.
    this.child = spawn(program, args, {
      cwd: options.folder,
      env: { ...process.env, PRICEWARS_SEED: String(options.seed), PRICEWARS_SCRATCH: this.scratch },
      stdio: ["pipe", "pipe", options.keepsLastLines ? "pipe" : "inherit"],
      detached: OWN_GROUP,
    }) as Bot["child"];
    this.child.stderr?.setEncoding("utf8").on("data", (text: string) => this.passOn(text));
    process.on("exit", this.kill);
    this.child.stdin.on("error", () => undefined);
    readLines(
      this.child.stdout,
      (line) => this.receive(line),
      (start) => this.fail(`printed a line that is longer than the limit of 1 MB. ${quotedLine(start)}`),
    );
    this.ended = new Promise((resolve) => {
      const die = (cause: string): void => {
        this.death ??= new AnswerError(cause);
        this.fail(this.death.message);
        this.onCaughtUp?.();
        resolve(undefined);
      };
      this.child.on("error", (error) =>
        die(`could not be started as "${printable(program)}": ${describeFileError(error)}`),
      );
      // Its last lines are read first. A child of its own would keep the pipe open.
      this.child.on("exit", this.kill);
      this.child.on("close", (code, signal) => die(signal ? `was ended by ${signal}` : `exited with code ${code}`));
    });
    if (options.timeoutMs !== undefined) this.silence = setTimeout(() => this.timeOut(), options.timeoutMs);
  }

  get lastLines(): string[] {
    return this.tail
      .split("\n")
      .map((line) => printable(line.trim(), 300))
      .filter(Boolean)
      .slice(-LAST_LINES);
  }

  ask(observation: Observation, situation: Situation): Promise<Answer> {
    if (this.unanswered !== 1 || this.death) return this.send(observation, situation);
    // One more wait settles most cases: the late answer comes, and the lines are in step again.
    return new Promise<void>((resolve) => {
      this.onCaughtUp = resolve;
      this.silence?.refresh();
    }).then(() => this.send(observation, situation));
  }

  /** Closes its input, and gives it `graceMs` to save its work and exit. Says what went wrong, if anything did. */
  async stop(graceMs: number): Promise<string | undefined> {
    const wasAlive = !this.death;
    this.isStopping = true;
    this.child.stdin.end();
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.ended, new Promise((resolve) => (timer = setTimeout(resolve, graceMs)))]);
    clearTimeout(timer);
    this.kill();
    if (!this.death) return `was killed ${graceMs / 1000} s after its input was closed, perhaps while saving`;
    return wasAlive && this.child.exitCode !== 0 ? `${this.death.message} after its input was closed` : undefined;
  }

  readonly kill = (): void => {
    const { pid } = this.child;
    clearTimeout(this.silence);
    // Only once: the id may be another's by the second time.
    if (!process.listeners("exit").includes(this.kill)) return;
    process.off("exit", this.kill);
    try {
      if (pid) process.kill(OWN_GROUP ? -pid : pid, "SIGKILL");
    } catch {
      // It has gone already.
    }
    try {
      rmSync(this.scratch, { recursive: true, force: true });
    } catch {
      // A dying process can still be writing there. The system clears its temporary files in the end.
    }
  };

  private passOn(text: string): void {
    process.stderr.write(text);
    this.tail = (this.tail + text).slice(-TAIL_LENGTH);
  }

  private send(observation: Observation, situation: Situation): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.isStopping) return resolve({});
      const trouble = this.trouble ?? this.death;
      this.trouble = this.lateLine = this.onCaughtUp = undefined;
      if (trouble) return reject(trouble);
      this.question = { observation, situation, resolve, reject };
      this.write(this.question);
    });
  }

  private write({ observation, situation }: Question, more?: object): void {
    try {
      const line = this.layout
        ? { ...observation, ...more, ...policyFields(this.layout, observation, situation) }
        : observation;
      this.silence?.refresh();
      this.child.stdin.write(`${JSON.stringify(line)}\n`);
    } catch (error) {
      this.fail(describeError(error));
    }
  }

  private timeOut(): void {
    this.onCaughtUp?.();
    if (!this.question) return;
    if (this.lateLine !== undefined) {
      // It answered once and fell silent, so it had skipped the earlier turn, and that line was for this one.
      this.unanswered = 0;
      this.answerWith(this.lateLine);
      return;
    }
    const seconds = (this.options.timeoutMs ?? 0) / 1000;
    this.fail(`said nothing for ${seconds} s; it must flush its output after each line, as with print(…, flush=True)`);
    this.unanswered++;
    if (this.unanswered < MAX_UNANSWERED) return;
    this.death = new AnswerError(`was ended after ${MAX_UNANSWERED} turns without an answer`);
    this.kill();
  }

  private receive(line: string): void {
    if (this.options.toleratesNoise && (isNoise(line) || !(this.question || this.unanswered))) {
      this.passOn(`${printable(line)}\n`);
    } else if (this.unanswered > 0) {
      this.unanswered--;
      this.lateLine = line;
      this.silence?.refresh();
      this.onCaughtUp?.();
    } else this.answerWith(line);
  }

  private answerWith(line: string): void {
    const { question } = this;
    try {
      if (!question) throw new AnswerError("printed a line that was not asked for; use standard error for notes");
      const answer = parseLine(line);
      const { merchant } = question.situation;
      const request =
        isRecord(answer) && "observe" in answer && !this.layout && vectorRequestSchema.safeParse(answer).data;
      if (request) {
        this.layout = requestedLayout(request, this.options.home, merchant);
        this.write(question, { layout: this.layout });
        return;
      }
      checkAnswer(answer, merchant);
      this.question = undefined;
      this.hasAnswered = true;
      question.resolve(answer);
    } catch (error) {
      this.fail(`${describeError(error).replace(/([^?])$/, "$1.")} ${quotedLine(line)}`);
    }
  }

  private fail(cause: string): void {
    const { question } = this;
    this.question = undefined;
    if (this.isStopping) question?.resolve({});
    else if (question) question.reject(new AnswerError(cause));
    else this.trouble ??= new AnswerError(cause);
  }
}

/** One for each merchant with a `command`, in the merchants' order. `seed` is that of the episode that they are started for. */
export function startBots(scenario: Scenario, seed: number, options: BotOptions): (Bot | undefined)[] {
  const { merchants } = scenario;
  process.setMaxListeners(process.listenerCount("exit") + merchants.length + 10);
  return merchants.map(({ name, command }) =>
    command ? new Bot(command, { home: scenario, seed: botSeed(seed, name), ...options }) : undefined,
  );
}

/** Returns a warning for each bot that did not end well. */
export async function stopBots(
  { merchants }: Scenario,
  bots: readonly (Bot | undefined)[],
  graceMs: number,
): Promise<string[]> {
  const problems = await Promise.all(bots.map((bot) => bot?.stop(graceMs)));
  return problems.flatMap((problem, m) => (problem ? `the bot "${merchants[m]?.name}" ${problem}` : []));
}
