import { describeError } from "../../base/errors.js";
import type { ScenarioMerchant } from "../../market/merchant.js";
import type { Bot } from "../../simulate/bot.js";

/** A bot that has been thinking for this long is reported. */
const SLOW_MS = 2000;

/** A scenario's bot on the real clock. Shoppers do not wait for it: its answer applies when it comes. */
export class LiveBot {
  /** What is wrong with it at present, if anything. */
  trouble?: string;
  private askedAt?: number;

  constructor(
    private readonly bot: Bot,
    readonly merchant: ScenarioMerchant,
    private readonly elapsed: () => number,
    private readonly report: (trouble: string) => void,
  ) {}

  /** A turn that comes while it is still thinking is left out. */
  takeTurn(step: number): void {
    const { bot, merchant, elapsed } = this;
    if (this.askedAt !== undefined) {
      if (elapsed() - this.askedAt > SLOW_MS) this.note("is slow to answer (it must flush its output after each line)");
      return;
    }
    if (!merchant.isDue(step)) return;
    this.askedAt = elapsed();
    bot
      .ask(merchant.observe(0, step, elapsed(), false), merchant)
      .then((answer) => {
        merchant.apply(answer, elapsed());
        this.trouble = undefined;
      })
      .catch((error) => this.note(describeError(error), step))
      .finally(() => {
        this.askedAt = undefined;
      });
  }

  private note(trouble: string, step?: number): void {
    // A line differs from turn to turn, and the log should not get each.
    const kind = (text = ""): string => text.slice(0, 20);
    if (kind(trouble) !== kind(this.trouble))
      this.report(`keeps its last prices${step === undefined ? "" : ` at step ${step}`}: it ${trouble}`);
    this.trouble = trouble;
  }
}
