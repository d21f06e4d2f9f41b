import type { DemandModel } from "../demand/shoppers/demand-model.js";
import type { Memory, PanelVisit } from "../demand/shoppers/panel.js";
import { Panel, remember } from "../demand/shoppers/panel.js";
import { countVisit, noTrips } from "../demand/shoppers/trip-counts.js";

/** A panel with every shopper's memory, as one number each. */
export class SimulatedPanel {
  readonly counts = noTrips();
  private readonly panel: Panel;
  /** Every memory that there can be: for no merchant and then for each, with the trip open and over. */
  private readonly memories: Memory[];
  private readonly firstOf: Map<string | undefined, number>;
  /** For each shopper, a position in `memories`. */
  private readonly positions: Int32Array;

  constructor({ settings, mix }: DemandModel, seed: number, merchants: string[]) {
    const known = [undefined, ...merchants];
    this.panel = new Panel(settings, seed, mix);
    this.memories = known.flatMap((lastMerchant) => [false, true].map((isTripOver) => ({ lastMerchant, isTripOver })));
    this.firstOf = new Map(known.map((merchant, i) => [merchant, 2 * i]));
    this.positions = new Int32Array(this.panel.size);
  }

  begin(index: number): PanelVisit {
    return this.panel.visit(index, this.memories[this.positions[index % this.panel.size] as number]);
  }

  end({ fields }: PanelVisit, outcome: string, merchant?: string): void {
    const { lastMerchant, isTripOver } = remember(fields, outcome, merchant) as Memory;
    this.positions[fields.shopper] = (this.firstOf.get(lastMerchant) as number) + Number(isTripOver);
    countVisit(this.counts, fields, outcome === "bought" ? merchant : undefined);
  }
}
