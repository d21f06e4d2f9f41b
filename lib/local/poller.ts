import type { Message, ReceiveMessageResult } from "@aws-sdk/client-sqs";
import type { Logger } from "pino";
import { type PlainCall, plainCalls } from "../aws/emulator-transport.js";
import { systemClock } from "../base/clock.js";
import { describeError } from "../base/errors.js";

const BATCH_SIZE = 10;
const WAIT_SECONDS = 20;
const RETRY_SECONDS = 1;
const DELETE_DELAY_MS = 500;
const PAUSE_AFTER_ERROR_MS = 200;

export interface PollerOptions {
  emulatorUrl: string;
  queueUrl: string;
  receivers: number;
  log: Logger;
  /** Resolves to false if the message is to be delivered again. */
  handle(message: { messageId: string; body: string }): Promise<boolean>;
}

/** Does what Lambda's event source does: receives messages, hands each to a function, and deletes the handled ones. */
export class Poller {
  private readonly call: PlainCall;
  private readonly underWay = new Set<Promise<void>>();
  private handled: Message[] = [];
  private stopped = false;

  constructor(private readonly options: PollerOptions) {
    this.call = plainCalls(options.emulatorUrl, "AmazonSQS");
    for (let i = 0; i < options.receivers; i++) void this.receive();
  }

  /** Resolves when the messages that were received have been handled. */
  stop(): Promise<unknown> {
    this.stopped = true;
    return Promise.all(this.underWay);
  }

  private readonly report = (error: unknown): void => {
    if (!this.stopped) this.options.log.error({ cause: describeError(error) }, "the local queue failed");
  };

  private async receive(): Promise<void> {
    const input = { QueueUrl: this.options.queueUrl, MaxNumberOfMessages: BATCH_SIZE, WaitTimeSeconds: WAIT_SECONDS };
    while (!this.stopped) {
      try {
        const { Messages = [] } = await this.call<ReceiveMessageResult>("ReceiveMessage", input);
        for (const message of this.stopped ? [] : Messages) {
          const work: Promise<void> = this.deliver(message)
            .catch(this.report)
            .finally(() => this.underWay.delete(work));
          this.underWay.add(work);
        }
      } catch (error) {
        this.report(error);
        await systemClock.sleep(PAUSE_AFTER_ERROR_MS);
      }
    }
  }

  private async deliver(message: Message): Promise<void> {
    const { MessageId: messageId = "", Body: body = "", ReceiptHandle } = message;
    if (!(await this.options.handle({ messageId, body }))) {
      const input = { QueueUrl: this.options.queueUrl, ReceiptHandle, VisibilityTimeout: RETRY_SECONDS };
      await this.call("ChangeMessageVisibility", input);
      return;
    }
    const batch = this.handled;
    const size = batch.push(message);
    if (size === 1) setTimeout(() => this.delete(batch), DELETE_DELAY_MS);
    if (size === BATCH_SIZE) this.delete(batch);
  }

  private delete(batch: Message[]): void {
    if (batch !== this.handled) return;
    this.handled = [];
    const Entries = batch.map(({ ReceiptHandle }, i) => ({ Id: String(i), ReceiptHandle }));
    this.call("DeleteMessageBatch", { QueueUrl: this.options.queueUrl, Entries }).catch(this.report);
  }
}
