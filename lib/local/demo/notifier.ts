import { HttpFailure } from "../../base/ports.js";
import type { HttpPorts } from "../../marketplace/endpoint.js";
import { USER_AGENT } from "../../marketplace/endpoint.js";
import { MAX_WAITING_NOTICES } from "./limits.js";

const ANSWER_MS = 30_000;

/**
 * Tells one merchant of its sales, in order and outside the buy's path. As on the platform, no notice is tried twice:
 * a restarted merchant that gets old ones miscounts its stock, and never offers again.
 */
export class Notifier {
  private readonly waiting: string[] = [];
  private readonly counts = { lost: 0, dropped: 0, unconfirmed: 0, refused: 0 };
  private sendingSince?: number;
  private lastTrouble?: string;
  private closed = false;

  constructor(
    private readonly ports: HttpPorts,
    public url: URL,
    /** Told when a kind of trouble begins, not for each notice. */
    private readonly report: (trouble: string) => void,
  ) {}

  tell(sale: object): void {
    if (this.waiting.length < MAX_WAITING_NOTICES) this.waiting.push(JSON.stringify(sale));
    else {
      this.counts.dropped++;
      if (this.counts.dropped === 1)
        this.report(`has ${MAX_WAITING_NOTICES} notices of sales waiting; further ones are dropped`);
    }
    if (this.sendingSince === undefined) void this.sendAll();
  }

  close(): void {
    this.closed = true;
    this.waiting.length = 0;
  }

  /** What has gone wrong so far, if anything. */
  get trouble(): string | undefined {
    const isStuck = this.ports.clock.now() - (this.sendingSince ?? Number.POSITIVE_INFINITY) > 2000;
    const counts = Object.entries({ waiting: isStuck ? this.waiting.length : 0, ...this.counts }).filter(
      ([, count]) => count > 0,
    );
    return counts.length > 0
      ? `has notices of sales that are ${counts.map(([what, count]) => `${what} (${count})`).join(", ")}`
      : undefined;
  }

  private async sendAll(): Promise<void> {
    const { clock } = this.ports;
    for (let body = this.waiting[0]; body !== undefined; body = this.waiting[0]) {
      this.sendingSince = clock.now();
      await clock.sleep(0);
      if (this.closed || (await this.send(body))) this.waiting.shift();
      // The connection was refused, so drop the queued notices too: a restarted merchant must not get them.
      else this.counts.lost += this.waiting.splice(0).length;
    }
    this.sendingSince = undefined;
  }

  /** False if the merchant could not be reached. */
  private async send(body: string): Promise<boolean> {
    // A socket of its own, since a kept one that the merchant is just closing would leave the notice in doubt.
    const headers = { "content-type": "application/json", "user-agent": USER_AGENT, connection: "close" };
    try {
      const { status } = await this.ports.http.request({
        method: "POST",
        url: this.url,
        headers,
        body,
        timeoutMs: ANSWER_MS,
      });
      if (status >= 300) this.counts.refused++;
      this.note(status >= 300 ? `answers notices of sales with ${status}` : undefined);
      return true;
    } catch (error) {
      const mayHaveArrived = !(error instanceof HttpFailure) || error.mayHaveArrived;
      if (mayHaveArrived) this.counts.unconfirmed++;
      this.note(
        mayHaveArrived
          ? "does not answer notices of sales; they are not sent again"
          : `cannot be reached at ${this.url.host}; its notices of sales are lost`,
      );
      return mayHaveArrived;
    }
  }

  private note(trouble: string | undefined): void {
    if (trouble && trouble !== this.lastTrouble && !this.closed) this.report(trouble);
    this.lastTrouble = trouble;
  }
}
