import { pino } from "pino";
import { createAccess } from "../../lib/api/access.js";
import { createApp } from "../../lib/api/app.js";
import { configFrom, readEnvironment } from "../../lib/aws/environment.js";
import { HttpFailure } from "../../lib/base/ports.js";
import { decisionRandom } from "../../lib/base/random.js";
import { API_FUNCTION_MS, SCHEDULE_FUNCTION_MS, VISIT_FUNCTION_MS } from "../../lib/base/timings.js";
import { createContext } from "../../lib/service/context.js";
import { tick } from "../../lib/service/tick/tick.js";
import { handleVisitEvent } from "../../lib/service/visit/triggers.js";
import { FakeMarket } from "./fake-market.js";
import { awsError, memoryParameters, memoryTable, throttledParameters } from "./memory-stores.js";
import { VirtualClock } from "./virtual-clock.js";

// A new one each time: a shared one would keep every crashed instance in memory.
const never = () => new Promise(() => undefined);
const MAX_RECEIVES = 5;
const MAX_ANSWER_BYTES = 6 * 2 ** 20;
const TIME_LIMITS = { visit: VISIT_FUNCTION_MS, schedule: SCHEDULE_FUNCTION_MS, api: API_FUNCTION_MS };
export const SETTINGS_PARAMETER = "/test/settings";

/**
 * The three functions on a simulated AWS, in virtual time. As on Lambda, each instance has its own memory and handles
 * one event at a time within its time limit, and only so many run at once.
 * `fault(call, role, ...args)` may answer "refused" (nothing happens), "lost" (it happens, but the
 * answer does not come), "crash-before" or "crash-after".
 */
export class World {
  clock = new VirtualClock();
  random = decisionRandom(1, 1);
  market = new FakeMarket(this.clock.now);
  hosts = { "market.test": this.market, "producer.test": this.market };
  table = memoryTable(this.clock);
  parameters = memoryParameters(this.clock);
  parameterService = throttledParameters(this.parameters, this.clock);
  jitter = decisionRandom(2, 2);
  /** The template's cap on visits, and the account's on all functions. */
  maximumConcurrency = 200;
  accountConcurrency = 1000;
  running = { visit: 0, schedule: 0, api: 0 };
  backlog = [];
  fault = () => undefined;
  /** How long after its delay each copy of a timer is delivered. */
  deliveries = () => [5];
  marketLatency = 5;
  queueLatency = 2;
  visibilityMs = 180_000;
  ticking = true;
  logs = [];
  calls = [];
  deadLetters = [];
  instances = { visit: 0, schedule: 0, api: 0 };
  /** The time that visits have spent on their events. */
  busyMs = 0;
  ids = 0;

  constructor(variables = {}) {
    this.redeploy(variables);
    void this.tickEveryMinute();
  }

  /** New instances, with these variables. */
  redeploy(variables) {
    this.idle = { visit: [], schedule: [], api: [] };
    this.environment = readEnvironment({
      TABLE_NAME: "table",
      SETTINGS_PARAMETER,
      TIMER_QUEUE_URL: "timers",
      PLANNING_QUEUE_URL: "planning",
      PRICEWARS_CONSUMER_URL: "http://consumer.test",
      PRICEWARS_MARKETPLACE_URL: "http://market.test/marketplace/",
      PRICEWARS_PRODUCER_URL: "http://producer.test",
      OPEN_ACCESS: "loopback",
      ...variables,
    });
  }

  async tickEveryMinute() {
    for (;;) {
      await this.clock.sleep(60_000);
      if (this.ticking) void this.tick();
    }
  }

  tick = () => this.invoke("schedule", tick).catch(() => undefined);

  createInstance(role) {
    const instance = {};
    this.instances[role]++;
    const port =
      (call, perform, latency = () => 2) =>
      async (...args) => {
        const fault =
          instance.dead || this.clock.now() > instance.endsBy ? "crash-before" : this.fault(call, role, ...args);
        const failure = (kind) =>
          call.startsWith("http") ? new HttpFailure(`injected ${kind}`, kind) : new Error("injected");
        this.calls?.push({ call, role, at: this.clock.now(), args });
        await this.clock.sleep(latency());
        if (fault === "refused") throw failure("unreachable");
        const result = fault === "crash-before" ? undefined : await perform(...args);
        if (fault === "lost") throw failure("reset");
        if (fault?.startsWith("crash")) instance.crash();
        return instance.dead ? never() : result;
      };
    const wrap = (name, store, operations) =>
      Object.fromEntries(operations.map((op) => [op, port(`${name}.${op}`, store[op])]));
    const ports = {
      clock: this.clock,
      table: wrap("table", this.table, ["get", "put", "query"]),
      parameters: wrap("parameters", this.parameterService, ["get", "put", "history"]),
      http: {
        request: port(
          "http.request",
          (request) => this.sendToHost(request),
          () => 0,
        ),
        probe: port("http.probe", (url) => this.hostAt(url)),
      },
      log: pino({ base: undefined }, { write: (line) => this.logs?.push(JSON.parse(line)) }),
      jitter: this.jitter,
      newId: () => (++this.ids).toString(16).padEnd(8, "z"),
      newSeed: () => Math.floor(this.random() * 1e9),
    };
    const queues = {
      sendTimers: port(
        "queues.sendTimers",
        (messages) => this.acceptTimers(messages),
        () => this.queueLatency,
      ),
      requestPlanning: port("queues.requestPlanning", () => void this.tick()),
    };
    const release = { version: "1.2.3", commit: "abc1234" };
    instance.context = { ...createContext(ports, configFrom(this.environment)), queues, release };
    return instance;
  }

  hasRoom = () => this.running.visit + this.running.schedule + this.running.api < this.accountConcurrency;

  async invoke(role, work) {
    if (!this.hasRoom()) throw awsError("TooManyRequestsException");
    const instance = this.idle[role].pop() ?? this.createInstance(role);
    this.running[role]++;
    const began = this.clock.now();
    instance.endsBy = began + TIME_LIMITS[role];
    try {
      return await new Promise((resolve, reject) => {
        instance.crash = () => {
          instance.dead = true;
          reject(new Error("crashed"));
        };
        work(instance.context, instance)
          .finally(() => this.idle[role].push(instance))
          .then(resolve, reject);
      });
    } finally {
      this.running[role]--;
      if (role === "visit") this.busyMs += this.clock.now() - began;
      this.backlog.shift()?.();
    }
  }

  hostAt(url) {
    if (!this.hosts[url.hostname]) throw new HttpFailure("connect ECONNREFUSED", "unreachable");
    return this.hosts[url.hostname];
  }

  async sendToHost(request) {
    if (this.clock.now() > request.sendBy) throw new HttpFailure("it could not be sent in time", "withheld");
    const blocked = !request.headers["user-agent"] && { status: 403, body: "blocked by the firewall" };
    const answer = blocked || this.hostAt(request.url).answer(request);
    const hangs = answer === "hang" || this.marketLatency > request.timeoutMs;
    await this.clock.sleep(hangs ? request.timeoutMs : this.marketLatency);
    if (hangs) throw new HttpFailure("timed out", "unanswered");
    return { ...answer, body: Buffer.from(answer.body) };
  }

  acceptTimers(messages) {
    if (messages.length > 10) throw new Error("a batch holds at most 10");
    return messages.flatMap(({ body, delaySeconds }, position) => {
      if (!Number.isInteger(delaySeconds) || delaySeconds < 0 || delaySeconds > 900) throw new Error("invalid delay");
      if (this.fault("queues.entry", "schedule", body)) return [position];
      for (const delay of this.deliveries(JSON.parse(body))) void this.deliver(body, delaySeconds * 1000 + delay);
      return [];
    });
  }

  async deliver(body, delay = 0) {
    for (let receives = 0, visibleAt = this.clock.now() + delay; receives < MAX_RECEIVES; receives++) {
      await this.clock.sleep(visibleAt - this.clock.now());
      while (this.running.visit >= this.maximumConcurrency || !this.hasRoom()) {
        await new Promise((resolve) => this.backlog.push(resolve));
      }
      visibleAt = this.clock.now() + this.visibilityMs;
      const event = { Records: [{ messageId: "m", body }] };
      const result = await this.invoke("visit", (context) => handleVisitEvent(context, event)).catch(() => undefined);
      if (result?.batchItemFailures.length === 0) return;
    }
    this.deadLetters.push(body);
  }

  /** A request to the API. It does not let time pass, so that several can be under way at once. */
  send(method, path, body, headers = {}) {
    return this.invoke("api", async (context, instance) => {
      const dashboard = { html: "<p>dashboard</p>", contentSecurityPolicy: "default-src 'none'" };
      const access = () => createAccess(context, this.environment);
      instance.app ??= createApp(context, { access: access(), dashboard, basePath: this.environment.BASE_PATH });
      const response = await instance.app.request(`http://localhost${path}`, {
        method,
        headers: { host: "localhost:3000", "content-type": "application/json", ...headers },
        body: typeof body === "string" || body instanceof Uint8Array ? body : body && JSON.stringify(body),
      });
      const text = await response.text();
      if (Buffer.byteLength(JSON.stringify(text)) > MAX_ANSWER_BYTES)
        throw new Error("Lambda refuses so large an answer");
      const isJson = response.headers.get("content-type")?.includes("json");
      return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
    });
  }

  request = (...args) => this.clock.until(this.send(...args));

  /** The body of a request that must succeed. */
  async call(...args) {
    const { status, body } = await this.request(...args);
    if (status !== 200) throw new Error(`${args[0]} ${args[1]} answered ${status}: ${body.message}`);
    return body;
  }

  start = (settings = {}) => this.call("POST", "/setting", { seed: 1, ...settings });
  get = (path) => this.call("GET", path);
  pass = (seconds) => this.clock.until(this.clock.sleep(seconds * 1000));

  async visits(query = "") {
    const all = [];
    for (let cursor = ""; cursor !== null; ) {
      const { visits, next } = await this.get(`/visits?limit=1000&cursor=${cursor}&${query}`);
      all.push(...visits);
      cursor = next;
    }
    return all;
  }

  /** A whole run of this many seconds, and its records. */
  async run(seconds, settings = {}) {
    await this.start({ duration_minutes: seconds / 60, ...settings });
    await this.pass(seconds + 25);
    return this.visits();
  }
}

export function countBy(items, key) {
  const counts = {};
  for (const item of items) counts[item[key]] = (counts[item[key]] ?? 0) + 1;
  return counts;
}
