import * as z from "zod";
import { ConsumerError } from "../errors.js";
import { SharedDocument, type StorePorts } from "./document.js";

/** Each lease outlasts the time limits of the calls made under it, and frees the lock if its holder dies. */
const LEASE_MS = { settings: 20_000, registration: 10_000 };
const POLL_MS = 25;

type LockName = keyof typeof LEASE_MS;

const leaseSchema = z.object({ owner: z.string(), until: z.number() });
const FREE = { owner: "", until: 0 };

const openLease = (ports: StorePorts, name: string): SharedDocument<z.infer<typeof leaseSchema>> =>
  new SharedDocument(ports, { partition: "lock", sort: name }, leaseSchema, () => FREE);

export interface Waiting<T> {
  giveUpAt: number;
  /** Asked between attempts: a result here means that another holder has done the work. */
  doneElsewhere?(): Promise<T | undefined>;
}

export async function withLock<T>(
  ports: StorePorts,
  name: LockName,
  waiting: Waiting<T>,
  work: () => Promise<T>,
): Promise<T> {
  const { clock } = ports;
  const lease = openLease(ports, name);
  const owner = ports.newId();
  try {
    for (;;) {
      const held = await lease.update(({ until }) =>
        until <= clock.now() ? { owner, until: clock.now() + LEASE_MS[name] } : undefined,
      );
      if (held.owner === owner) return await work();
      if (clock.now() >= waiting.giveUpAt)
        throw new ConsumerError(503, `another ${name} change is under way; try again`);
      await clock.sleep(POLL_MS);
      const result = await waiting.doneElsewhere?.();
      if (result !== undefined) return result;
    }
  } finally {
    // A release that fails only makes others wait for the lease to run out.
    await lease.update((held) => (held.owner === owner ? FREE : undefined)).catch(() => undefined);
  }
}

/** Only for a caller that knows every holder to be dead. */
export async function breakLocks(ports: StorePorts): Promise<void> {
  for (const name of Object.keys(LEASE_MS)) {
    await openLease(ports, name).update(({ until }) => (until > 0 ? FREE : undefined));
  }
}
