import { setImmediate as settle } from "node:timers/promises";
import { countBelow } from "../../lib/base/sorted.js";

/** Time that passes only when everything is waiting for it, so that hours take moments. */
export class VirtualClock {
  time = Date.UTC(2030, 0, 1, 0, 0, 17, 250);
  times = [];
  wakers = new Map();

  now = () => this.time;

  sleep = (ms) =>
    new Promise((resolve) => {
      const at = this.time + Math.max(0, Math.ceil(ms));
      if (!this.wakers.has(at)) {
        this.wakers.set(at, []);
        this.times.splice(countBelow(this.times, at, true), 0, at);
      }
      this.wakers.get(at).push(resolve);
    });

  /** Lets time pass until `promise` settles. */
  async until(promise) {
    let settled = false;
    const done = () => {
      settled = true;
    };
    promise.then(done, done);
    for (await settle(); !settled; await settle()) {
      if (this.times.length === 0) continue;
      this.time = this.times.shift();
      for (const wake of this.wakers.get(this.time)) wake();
      this.wakers.delete(this.time);
    }
    return promise;
  }
}
