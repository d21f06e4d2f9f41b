import type { DemandModel } from "../../demand/shoppers/demand-model.js";
import type { Memory, PanelVisit } from "../../demand/shoppers/panel.js";
import { Panel, remember, TRIP_STATES } from "../../demand/shoppers/panel.js";
import { countVisit, noTrips } from "../../demand/shoppers/trip-counts.js";

/** A panel with every shopper's memory, as one number each. */
export class SimulatedPanel {
  readonly counts = noTrips();
  private readonly panel: Panel;
  /** Every memory that there can be: for no merchant and then for each, with each state of the trip. */
  private readonly memories: Memory[];
  private readonly firstOf: Map<string | undefined, number>;
  /** For each shopper, a position in `memories`. */
  private readonly positions: Int32Array;

  constructor({ settings, mix }: DemandModel, seed: number, merchants: string[]) {
    const known = [undefined, ...merchants];
    this.panel = new Panel(settings, seed, mix);
    this.memories = known.flatMap((lastMerchant) => TRIP_STATES.map((trip) => ({ lastMerchant, trip })));
    this.firstOf = new Map(known.map((merchant, i) => [merchant, TRIP_STATES.length * i]));
    this.positions = new Int32Array(this.panel.size);
  }

  begin(index: number): PanelVisit {
    const slot = this.panel.slotOf(index);
    return this.panel.visit(slot, this.memories[this.positions[slot.shopper] as number]);
  }

  end({ fields }: PanelVisit, outcome: string, merchant?: string): void {
    const { lastMerchant, trip } = remember(fields, outcome, merchant) as Memory;
    this.positions[fields.shopper] = (this.firstOf.get(lastMerchant) as number) + TRIP_STATES.indexOf(trip);
    countVisit(this.counts, fields, outcome === "bought" ? merchant : undefined);
  }
}
