import * as z from "zod";
import { backoffMs } from "../base/clock.js";
import { ConsumerError } from "../base/errors.js";
import { SETTINGS_LEASE_MS, SETTINGS_WAIT_MS } from "../base/timings.js";
import type { StorePorts } from "./document.js";
import { jsonCodec, SharedDocument } from "./document.js";

const leaseSchema = z.object({ owner: z.string(), until: z.number() });
type Lease = z.infer<typeof leaseSchema>;
const FREE: Lease = { owner: "", until: 0 };

const openLease = (ports: StorePorts): SharedDocument<Lease> =>
  new SharedDocument(ports, { partition: "lock", sort: "settings" }, jsonCodec(leaseSchema), () => FREE);

/** Changes of the settings take turns, since Parameter Store has no conditional write. */
export async function withSettingsLock<T>(ports: StorePorts, work: () => Promise<T>): Promise<T> {
  const { clock } = ports;
  const lease = openLease(ports);
  const owner = ports.newId();
  const giveUpAt = clock.now() + SETTINGS_WAIT_MS;
  try {
    for (let attempt = 0; ; attempt++) {
      const held = await lease.update(({ until }) =>
        until <= clock.now() ? { owner, until: clock.now() + SETTINGS_LEASE_MS } : undefined,
      );
      if (held.owner === owner) return await work();
      if (clock.now() >= giveUpAt) throw new ConsumerError(503, "another settings change is under way; try again");
      await clock.sleep(backoffMs(attempt, 20, 200, ports.jitter));
    }
  } finally {
    // A release that fails only makes others wait for the lease to run out.
    await lease.update((held) => (held.owner === owner ? FREE : undefined)).catch(() => undefined);
  }
}

export const isSettingsLockHeld = async (ports: StorePorts): Promise<boolean> =>
  (await openLease(ports).read()).value.until > ports.clock.now();

/** Only for a caller that knows the holder to be dead. */
export async function breakSettingsLock(ports: StorePorts): Promise<void> {
  await openLease(ports).update(({ until }) => (until > 0 ? FREE : undefined));
}
