import { once } from "node:events";
import type { Readable, Writable } from "node:stream";
import * as z from "zod";
import { describeError, InvalidInputError } from "../base/errors.js";
import { isRecord } from "../base/json.js";
import type { Episode } from "../market/simulation/episode.js";
import type { Answer } from "../market/simulation/protocol.js";
import { AnswerError } from "../market/simulation/protocol.js";
import type { Observations } from "../market/simulation/simulation.js";
import { parseAnswers } from "../market/simulation/simulation.js";
import { parseLine, quotedLine, readLines } from "./line-reader.js";

/** The last observation needs no answer, but a driver that sends one should not find the pipe closed. */
const LAST_ANSWER_MS = 1000;

/** What a line asks for, if it is no answer. */
export type Interruption = { reset: number | undefined } | "end";

const resetSchema = z.strictObject({ reset: z.union([z.literal(true), z.int()]) });

/** The program at the other end of `simulate --stdio`, which plays the external merchants. */
export class Driver {
  private readonly lines: (string | Error)[] = [];
  private hasLeft = false;
  private wake?: () => void;

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
  ) {
    const push = (line: string | Error): void => {
      this.lines.push(line);
      // A driver that writes ahead waits in the pipe, not in memory.
      if (this.lines.length > 1000) input.pause();
      this.wake?.();
    };
    const leave = (): void => {
      this.hasLeft = true;
      this.wake?.();
    };
    readLines(input, push, () =>
      push(new InvalidInputError("a line on standard input is longer than the limit of 1 MB")),
    );
    input.on("end", leave);
    output.on("error", leave);
  }

  async ask(
    episode: Episode,
    observations: Observations,
    isLast: boolean,
  ): Promise<(Answer | undefined)[] | Interruption> {
    if (!this.output.write(`${JSON.stringify(observations)}\n`))
      await once(this.output, "drain").catch(() => undefined);
    if (this.lines.length === 0 && !this.hasLeft) {
      this.input.resume();
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        if (isLast) setTimeout(resolve, LAST_ANSWER_MS);
      });
    }
    const line = this.lines.shift();
    if (line === undefined) return "end";
    if (line instanceof Error) throw line;
    try {
      const given = parseLine(line);
      const { data } = isRecord(given) && "reset" in given ? resetSchema.safeParse(given) : { data: undefined };
      return data ? { reset: data.reset === true ? undefined : data.reset } : parseAnswers(episode, given);
    } catch (error) {
      const cause =
        error instanceof AnswerError ? `step ${episode.step}: the driver ${error.message}` : describeError(error);
      throw new InvalidInputError(`${cause}. ${quotedLine(line)}`);
    }
  }
}
