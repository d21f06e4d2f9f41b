import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { describeError, describeFileError } from "../base/errors.js";
import { printable } from "../base/text/redact.js";
import type { Answer, Observation } from "../market/protocol.js";
import { AnswerError, checkAnswer } from "../market/protocol.js";
import type { Scenario } from "../market/scenario.js";
import { quotedLine, readLines } from "./line-reader.js";

/** After its input ends, a bot has this long to save what it has learned. */
const FAREWELL_MS = 5000;
const OWN_GROUP = process.platform !== "win32";

interface Question {
  owns(offerId: string): boolean;
  resolve(answer: Answer): void;
  reject(error: AnswerError): void;
}

/** A merchant's program: it gets one line for each turn, and answers with one. Its failures are `AnswerError`s. */
export class Bot {
  private readonly child: ChildProcessByStdio<Writable, Readable, null>;
  private readonly ended: Promise<unknown>;
  private question?: Question;
  /** What went wrong while nothing was asked. The next question gets it. */
  private trouble?: AnswerError;
  private death?: AnswerError;
  private silence?: NodeJS.Timeout;

  /** Without `patienceMs`, it may take as long as it likes. */
  constructor([program = "", ...args]: readonly string[], cwd: string, patienceMs?: number) {
    // In a process group of its own, so that whatever it starts can be ended with it.
    this.child = spawn(program, args, { cwd, stdio: ["pipe", "pipe", "inherit"], detached: OWN_GROUP });
    process.on("exit", this.kill);
    this.child.stdin.on("error", () => undefined);
    readLines(
      this.child.stdout,
      (line) => this.take(line),
      (start) => this.fail(`printed a line that is longer than the limit of 1 MB. ${quotedLine(start)}`),
    );
    this.ended = new Promise((resolve) => {
      const die = (cause: string): void => {
        this.death ??= new AnswerError(cause);
        this.fail(this.death.message);
        resolve(undefined);
      };
      this.child.on("error", (error) =>
        die(`could not be started as "${printable(program)}": ${describeFileError(error)}`),
      );
      // Its last lines are read first. A child of its own would keep the pipe open.
      this.child.on("exit", this.kill);
      this.child.on("close", (code, signal) => die(signal ? `was ended by ${signal}` : `exited with code ${code}`));
    });
    if (patienceMs === undefined) return;
    const silent = `said nothing for ${patienceMs / 1000} s; it must flush its output after each line, as with print(…, flush=True)`;
    this.silence = setTimeout(() => this.question && this.fail(silent), patienceMs);
  }

  get isAlive(): boolean {
    return this.death === undefined;
  }

  ask(observation: Observation, owns: Question["owns"]): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const trouble = this.trouble ?? this.death;
      this.trouble = undefined;
      if (trouble) return reject(trouble);
      this.question = { owns, resolve, reject };
      this.silence?.refresh();
      this.child.stdin.write(`${JSON.stringify(observation)}\n`);
    });
  }

  /** Ends its input, waits a little for it to leave, and then ends it. */
  async dismiss(graceMs = FAREWELL_MS): Promise<void> {
    this.child.stdin.end();
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.ended, new Promise((resolve) => (timer = setTimeout(resolve, graceMs)))]);
    clearTimeout(timer);
    this.kill();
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
  };

  private take(line: string): void {
    const { question } = this;
    try {
      if (!question) throw new AnswerError("printed a line that was not asked for; use standard error for notes");
      const answer = parseLine(line);
      checkAnswer(answer, question.owns);
      this.question = undefined;
      question.resolve(answer);
    } catch (error) {
      this.fail(`${describeError(error).replace(/([^?])$/, "$1.")} ${quotedLine(line)}`);
    }
  }

  private fail(cause: string): void {
    const { question } = this;
    this.question = undefined;
    if (question) question.reject(new AnswerError(cause));
    else this.trouble ??= new AnswerError(cause);
  }
}

export function parseLine(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    const hint = /\b(NaN|Infinity)\b/.test(line) ? "a price must be a finite number" : "use standard error for notes";
    throw new AnswerError(`printed something other than JSON; ${hint}`);
  }
}

/** One for each merchant with a `command`, in the merchants' order. */
export function startBots({ merchants }: Scenario, folder: string, patienceMs?: number): (Bot | undefined)[] {
  process.setMaxListeners(process.getMaxListeners() + merchants.length);
  return merchants.map(({ command }) => (command ? new Bot(command, folder, patienceMs) : undefined));
}
