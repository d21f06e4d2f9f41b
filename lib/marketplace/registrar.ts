import type { Ports } from "../ports.js";
import type { Control, ControlState, Identity, Registration } from "../store/control.js";
import { withLock } from "../store/lock.js";
import { registerConsumer } from "./client.js";
import { marketplaceKey } from "./endpoint.js";

/** Registering cancels the earlier token, so it happens under a lock, and once for everyone who needs it. */
export class Registrar {
  private readonly underWay = new Map<string, Promise<Registration>>();

  constructor(
    private readonly ports: Ports,
    private readonly control: Control,
    private readonly consumerUrl: string,
  ) {}

  /** A registration at this marketplace whose token is not the `rejected` one. */
  async ensure(known: ControlState, url: string, giveUpAt: number, rejected?: string): Promise<Registration> {
    const marketplace = marketplaceKey(url);
    const usable = ({ registration }: ControlState): Registration | undefined =>
      registration?.marketplace === marketplace && registration.token !== rejected ? registration : undefined;
    const doneElsewhere = async (): Promise<Registration | undefined> => usable((await this.control.read()).value);
    const renew = async (): Promise<Registration> => {
      const { value: state } = await this.control.read();
      const standard = { consumerUrl: this.consumerUrl, name: "pricewars-consumer", description: "Simulated shoppers" };
      return usable(state) ?? this.store(await registerConsumer(this.ports, url, state.identity ?? standard));
    };

    const key = `${marketplace} ${rejected}`;
    const ready = usable(known) ?? this.underWay.get(key);
    if (ready) return ready;
    const renewal = doneElsewhere()
      .then((found) => found ?? withLock(this.ports, "registration", { giveUpAt, doneElsewhere }, renew))
      .finally(() => this.underWay.delete(key));
    this.underWay.set(key, renewal);
    return renewal;
  }

  /** Registers even if we are registered. `onAccepted` runs before visitors can see the new registration. */
  replace(url: string, identity: Identity, giveUpAt: number, onAccepted: () => Promise<void>): Promise<Registration> {
    return withLock(this.ports, "registration", { giveUpAt }, async () => {
      const registration = await registerConsumer(this.ports, url, identity);
      await onAccepted();
      return this.store(registration, identity);
    });
  }

  private async store(registration: Registration, identity?: Identity): Promise<Registration> {
    await this.control.update((state) => ({ ...state, registration, identity: identity ?? state.identity }));
    return registration;
  }
}
