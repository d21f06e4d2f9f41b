import { backoffMs } from "../base/clock.js";
import { ConsumerError, describeError, PausedError } from "../base/errors.js";
import type { Ports } from "../base/ports.js";
import { digestOf } from "../base/text/digest.js";
import { printable } from "../base/text/redact.js";
import {
  OPTIONAL_CALL_MS,
  REGISTRATION_LEASE_MS,
  REGISTRATION_PAUSE_MS,
  REGISTRATION_WAIT_MS,
  RENEWAL_LEASE_MS,
} from "../base/timings.js";
import type { Control, ControlState, Registration } from "../state/control.js";
import { activePause } from "../state/control.js";
import type { Identity } from "../state/identity.js";
import { openIdentity } from "../state/identity.js";
import { registerConsumer, unregister } from "./client.js";
import { marketplaceKey } from "./endpoint.js";

export interface OwnAddress {
  consumerUrl: string;
  consumerUrlVaries: boolean;
}

const FIRST_WAIT_MS = 1000;

const activeLease = ({ registering }: ControlState, now: number): ControlState["registering"] =>
  registering && registering.until > now ? registering : undefined;

/** Registering cancels the earlier token, so it happens under a lease, and once for everyone who needs it. */
export class Registrar {
  private readonly underWay = new Map<string, Promise<Registration>>();
  private readonly configuredAs: string;

  constructor(
    private readonly ports: Ports,
    private readonly control: Control,
    private readonly address: OwnAddress,
  ) {
    this.configuredAs = address.consumerUrlVaries ? "" : digestOf(address.consumerUrl);
  }

  /** Whether we are registered there, under the address that we have now. */
  isCurrent({ registration }: ControlState, url: string): boolean {
    return registration?.marketplace === marketplaceKey(url) && (registration.configuredAs ?? "") === this.configuredAs;
  }

  /** For a visit: a registration whose token is not the `rejected` one. Throws a `PausedError` instead of contending for the lease. */
  async ensure(known: ControlState, url: string, rejected?: string): Promise<Registration> {
    const marketplace = marketplaceKey(url);
    const usable = ({ registration }: ControlState): Registration | undefined =>
      registration?.marketplace === marketplace && registration.token !== rejected ? registration : undefined;
    const ready = usable(known);
    if (ready) return ready;
    const key = `${marketplace} ${rejected}`;
    const renewal = this.underWay.get(key) ?? this.renew(known, url, usable).finally(() => this.underWay.delete(key));
    this.underWay.set(key, renewal);
    return renewal;
  }

  /** For a request: registers even if we are registered. `onAccepted` runs before visits can see the new token. */
  async replace<T>(
    url: string,
    given: Identity | undefined,
    onAccepted: () => Promise<T>,
  ): Promise<{ registration: Registration; result: T }> {
    const { clock, jitter } = this.ports;
    const owner = this.ports.newId();
    const giveUpAt = clock.now() + REGISTRATION_WAIT_MS;
    const take = (state: ControlState): ControlState | undefined =>
      activeLease(state, clock.now()) ? undefined : this.leased(state, owner, REGISTRATION_LEASE_MS);
    let state = await this.control.update(take);
    for (let attempt = 0; state.registering?.owner !== owner; attempt++) {
      if (clock.now() >= giveUpAt) throw new ConsumerError(503, "another registration is under way; try again");
      await clock.sleep(backoffMs(attempt, 50, 400, jitter));
      state = await this.control.update(take);
    }
    try {
      const registration = await this.register(state, url, given);
      const result = await onAccepted();
      if (given) await openIdentity(this.ports).update(() => ({ ...given, configuredAs: this.configuredAs }));
      await this.release(owner, { registration });
      await this.withdraw(state, url, registration);
      return { registration, result };
    } catch (error) {
      await this.release(owner, {}).catch(() => undefined);
      throw error;
    }
  }

  private async renew(
    known: ControlState,
    url: string,
    usable: (state: ControlState) => Registration | undefined,
  ): Promise<Registration> {
    const { clock, jitter } = this.ports;
    const owner = this.ports.newId();
    // The useless token goes, so that later visits wait for the new one instead of each trying the old.
    const take = (state: ControlState): ControlState | undefined =>
      usable(state) || activePause(state, clock.now()) || activeLease(state, clock.now())
        ? undefined
        : this.leased({ ...state, registration: undefined }, owner, RENEWAL_LEASE_MS);
    for (let state = known, waits = 0; ; ) {
      const lease = activeLease(state, clock.now());
      if (lease && clock.now() - lease.since > REGISTRATION_WAIT_MS) throw new PausedError("the registration is slow");
      if (lease) await clock.sleep(backoffMs(waits++, FIRST_WAIT_MS, REGISTRATION_WAIT_MS, jitter));
      state = await this.control.update(take);
      if (state.registering?.owner === owner) return this.renewAsHolder(state, url, owner);
      const registration = usable(state);
      if (registration) return registration;
      const pause = activePause(state, clock.now());
      if (pause) throw new PausedError(pause.reason);
    }
  }

  private async renewAsHolder(state: ControlState, url: string, owner: string): Promise<Registration> {
    const registration = await this.register(state, url).catch(async (error) => {
      const reason = printable(`the registration failed: ${describeError(error)}`, 300);
      await this.release(owner, { pause: { until: this.ports.clock.now() + REGISTRATION_PAUSE_MS, reason } });
      throw error;
    });
    await this.release(owner, { registration });
    return registration;
  }

  private leased(state: ControlState, owner: string, leaseMs: number): ControlState {
    const since = this.ports.clock.now();
    return { ...state, registering: { owner, since, until: since + leaseMs } };
  }

  private async release(owner: string, result: Pick<ControlState, "registration" | "pause">): Promise<void> {
    await this.control.update((state) => ({
      ...state,
      ...result,
      // A longer pause, as after a 429, stands.
      ...(state.pause && state.pause.until > (result.pause?.until ?? 0) && { pause: state.pause }),
      registering: state.registering?.owner === owner ? undefined : state.registering,
    }));
  }

  private async register(state: ControlState, url: string, given?: Identity): Promise<Registration> {
    const { configuredAs, address } = this;
    const stored = given ?? (await openIdentity(this.ports).read()).value ?? state.identity;
    // Of an address given to `POST /register` and a configured one, the later holds.
    const moved = !given && (stored?.configuredAs ?? configuredAs) !== configuredAs;
    const identity = {
      consumerUrl: stored && !moved ? stored.consumerUrl : address.consumerUrl,
      name: stored?.name ?? "pricewars-consumer",
      description: stored?.description ?? "Simulated shoppers",
    };
    return { ...(await registerConsumer(this.ports, url, identity)), configuredAs };
  }

  /** A registration under our former address would stay listed, and lead the management UI nowhere. */
  private async withdraw(before: ControlState, url: string, current: Registration): Promise<void> {
    const former = before.registration;
    if (!former?.configuredAs || former.marketplace !== current.marketplace || this.isCurrent(before, url)) return;
    if (former.id === current.id) return;
    await unregister(this.ports, former, this.ports.clock.now() + OPTIONAL_CALL_MS).catch(() => undefined);
  }
}
