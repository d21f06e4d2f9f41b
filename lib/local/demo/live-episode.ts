import type { Clock } from "../../base/clock.js";
import type { ScenarioMerchant } from "../../market/simulation/merchant.js";
import type { ExternalPlayers, Scene } from "../../market/simulation/scene.js";
import type { LiveBot } from "./live-bot.js";

/** After a longer stall, as when a run resumes, the steps that were missed are skipped. */
const MAX_STEPS_BEHIND = 100;

/** What the demo must know of one of the consumer's runs. Times are in milliseconds since 1970. */
export interface RunPlan {
  id: string;
  seed: number;
  startedAt: number;
  /** Infinity while it has no end. */
  endsAt: number;
}

/** The scenario's merchants during one run. They take the turns that they take in `simulate`, on the real clock. */
export class LiveEpisode implements ExternalPlayers {
  private step = 0;
  isOver = false;

  constructor(
    readonly scene: Scene,
    public run: RunPlan,
    private readonly number: number,
    /** By merchant. */
    private readonly bots: readonly (LiveBot | undefined)[],
    private readonly clock: Clock,
  ) {}

  /** Milliseconds into the run. It stands still before the start and after the end. */
  get time(): number {
    return Math.max(0, Math.min(this.clock.now(), this.run.endsAt) - this.run.startedAt);
  }

  private get stepMs(): number {
    return this.scene.scenario.step_seconds * 1000;
  }

  /** When there is next something to do. */
  get dueAt(): number {
    return Math.min(
      this.run.startedAt + this.scene.startOf(this.step),
      this.isOver ? Number.POSITIVE_INFINITY : this.run.endsAt,
    );
  }

  /** Takes the steps that are due. The first is taken at once, so that the first shopper finds its prices. */
  catchUp(): void {
    const { run, clock, stepMs } = this;
    const now = clock.now();
    const due = Math.max(0, Math.floor((now - run.startedAt) / stepMs));
    if (due - this.step > MAX_STEPS_BEHIND) this.step = due;
    for (; this.step <= due; this.step++) {
      if (run.startedAt + this.scene.startOf(this.step) >= run.endsAt) this.finish();
      this.scene.reprice(this.step, this.isOver ? undefined : this);
    }
    if (now >= run.endsAt || this.scene.isSoldOut()) this.finish();
  }

  /** Tells the bots that the episode is over. They rest until the next run. */
  finish(): void {
    if (this.isOver) return;
    this.isOver = true;
    for (const [m, merchant] of this.scene.merchants.entries())
      this.bots[m]?.ask(
        merchant.observe(this.number, this.step, this.time, true),
        { merchant, market: this.scene.market, timeLeft: 0 },
        () => undefined,
      );
  }

  /** Nobody waits for a bot: its answer applies when it comes. */
  look(merchant: ScenarioMerchant, position: number): void {
    const { step, run, scene } = this;
    const bot = this.bots[position];
    // Skip a turn while the bot's last answer is pending, except its first.
    if (!bot || !(bot.isReady() || step === merchant.plan.offset)) return;
    const time = scene.startOf(step);
    bot.ask(
      merchant.observe(this.number, step, time, false),
      { merchant, market: scene.market, timeLeft: 1 - time / (run.endsAt - run.startedAt) },
      (answer) => this.isOver || merchant.apply(answer, this.time),
    );
  }
}
