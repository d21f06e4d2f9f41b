import type { Logger } from "pino";
import type { Clock } from "./clock.js";

// What the use cases need from the outside. `aws/` and `marketplace/http.ts` provide it.

export interface Key {
  partition: string;
  sort: string;
}

export interface Item extends Key {
  /** Names the write that made this item. */
  stamp: string;
  /** JSON. */
  value: string;
  /** Bulky data that most readers leave out. */
  attachment?: Uint8Array;
  expiresAt?: number;
}

export interface Query {
  partition: string;
  /** Bounds on `sort`, both included. */
  from: string;
  to: string;
  descending?: boolean;
  limit?: number;
  withAttachments?: boolean;
}

/** Reads are strongly consistent. */
export interface Table {
  get(key: Key): Promise<Item | undefined>;
  /**
   * Writes unless the item exists with a stamp other than `replaces` or its own. Accepting its own stamp is what
   * keeps a retried write from losing to itself.
   */
  put(item: Item, replaces?: string): Promise<boolean>;
  query(query: Query): Promise<Item[]>;
}

export interface Parameter {
  value: string;
  version: number;
  modifiedAt: number;
}

export interface Parameters {
  get(name: string, options?: { version?: number; timeoutMs?: number }): Promise<Parameter | undefined>;
  /** Returns the new version. */
  put(name: string, value: string): Promise<number>;
  /** Oldest first. */
  history(name: string): Promise<Parameter[]>;
}

export interface DelayedMessage {
  body: string;
  delaySeconds: number;
}

export interface Queues {
  /** Sends up to ten timers, and returns the positions of those that were not accepted. */
  sendTimers(messages: DelayedMessage[]): Promise<number[]>;
  /** Has the schedule function run now. */
  requestPlanning(): Promise<void>;
}

export interface HttpRequest {
  method: "GET" | "POST" | "DELETE";
  url: URL;
  headers: Record<string, string>;
  body?: string;
  timeoutMs: number;
  /** The request is dropped, unsent, if it cannot go out by this time. */
  sendBy?: number;
}

export interface HttpResponse {
  status: number;
  retryAfter?: string;
  body: Buffer;
}

export class HttpFailure extends Error {
  constructor(
    message: string,
    readonly kind: "unreachable" | "withheld" | "reset" | "unanswered",
  ) {
    super(message);
  }

  get mayHaveArrived(): boolean {
    return this.kind === "reset" || this.kind === "unanswered";
  }
}

/** Both methods fail with an `HttpFailure`. */
export interface Http {
  request(request: HttpRequest): Promise<HttpResponse>;
  /** Checks that something listens at the address, without sending it a request. */
  probe(url: URL): Promise<void>;
}

export interface Ports {
  clock: Clock;
  table: Table;
  parameters: Parameters;
  http: Http;
  log: Logger;
  newId(): string;
  newSeed(): number;
  /** For spreading out retries. Shoppers draw from their run's seed instead. */
  jitter(): number;
}
