import { describeError } from "../../base/errors.js";
import { quotedName } from "../../base/text/redact.js";
import { ignoredKeyWarning } from "../../market/simulation/episode-warnings.js";
import type { Answer, Observation } from "../../market/simulation/protocol.js";
import type { Bot } from "../../simulate/bot.js";
import type { Situation } from "../../simulate/vector-request.js";
import type { MarketPorts } from "./limits.js";

/** A bot that has been thinking for this long is reported. */
const SLOW_MS = 2000;

/** A scenario's bot on the real clock. Shoppers do not wait for it: its answer applies when it comes. */
export class LiveBot {
  /** What is wrong with it at present, if anything. */
  trouble?: string;
  private waiting = 0;
  private busySince = 0;
  private queue = Promise.resolve();
  private readonly told = new Set<string>();

  constructor(
    private readonly bot: Bot,
    readonly name: string,
    private readonly ports: MarketPorts,
  ) {}

  /** Whether it has answered everything. One that is slow to do so is reported. */
  isReady(): boolean {
    if (this.waiting > 0 && this.ports.clock.now() - this.busySince > SLOW_MS)
      this.note("is slow to answer (it must flush its output after each line)");
    return this.waiting === 0;
  }

  /** Asks once the earlier questions have been answered. */
  ask(observation: Observation, situation: Situation, apply: (answer: Answer) => void): void {
    const send = (): Promise<Answer> => this.bot.ask(observation, situation);
    if (this.waiting === 0) this.busySince = this.ports.clock.now();
    // At once if it can be, since its vector must show the market before the built-in strategies move.
    this.queue = (this.waiting++ === 0 ? send() : this.queue.then(send))
      .then((answer) => {
        apply(answer);
        this.trouble = undefined;
        const { ignoredKeys, remarks } = situation.merchant;
        const warnings = [
          ...ignoredKeys.map((key) => ignoredKeyWarning(this.name, key)),
          ...[...remarks].map((remark) => `${quotedName(this.name)} ${remark}`),
        ];
        for (const warning of warnings.filter((text) => !this.told.has(text))) {
          this.told.add(warning);
          this.ports.log.warn(warning);
        }
      })
      .catch((error) => this.note(describeError(error), observation.step))
      .finally(() => this.waiting--);
  }

  private note(trouble: string, step?: number): void {
    // A line differs from turn to turn, and the log should not get each.
    const kind = (text = ""): string => text.slice(0, 20);
    if (kind(trouble) !== kind(this.trouble))
      this.ports.log.warn(
        `the bot "${this.name}" keeps its last prices${step === undefined ? "" : ` at step ${step}`}: it ${trouble}`,
      );
    this.trouble = trouble;
  }
}
