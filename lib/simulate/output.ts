import { closeSync, mkdirSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isoTime } from "../base/clock.js";
import { FIGURES } from "../base/figures.js";
import { drawsOf } from "../market/scenario/draw-scenario.js";
import type { Scenario } from "../market/scenario/scenario.js";
import type { Episode, SimulatedVisit } from "../market/simulation/episode.js";
import type { Listing, Product } from "../market/trading/listing.js";
import { SALE_COLUMNS, SNAPSHOT_COLUMNS, saleRow, snapshotRows } from "../market/trading/platform-logs.js";
import type { VisitRecord } from "../state/record.js";
import { OUT_OF_STOCK, pickFields } from "../state/record.js";
import { FORMATS, toCsv } from "../state/record-formats.js";
import { TraceRecorder } from "./trace-recorder.js";
import { namingPathOnError } from "./write-file.js";

const ROWS_AT_A_TIME = 500;
/** Virtual time starts here. Episodes follow each other, so that the logs of several can be read as one. */
const FIRST_MOMENT = Date.UTC(2000, 0, 1);

/** Writes as it goes, and waits for the disk, so memory stays the same however long the run. */
class BatchedFile<Row> {
  private readonly descriptor: number;
  private readonly rows: Row[] = [];

  constructor(
    private readonly path: string,
    header: string,
    private readonly format: (rows: Row[]) => string,
  ) {
    this.descriptor = namingPathOnError(path, () => openSync(path, "w"));
    namingPathOnError(path, () => writeFileSync(this.descriptor, header));
  }

  add(row: Row): void {
    this.rows.push(row);
    if (this.rows.length === ROWS_AT_A_TIME) this.flush();
  }

  close(): void {
    this.flush();
    closeSync(this.descriptor);
  }

  private flush(): void {
    const text = this.format(this.rows.splice(0));
    namingPathOnError(this.path, () => writeFileSync(this.descriptor, text));
  }
}

/** The CSV files of `simulate --output`, and the trace for its report. */
export class OutputFolder extends TraceRecorder {
  private readonly visits: BatchedFile<VisitRecord>;
  private readonly hasBox: boolean;
  private readonly results: BatchedFile<unknown[]>;
  private readonly snapshots: BatchedFile<unknown[]>;
  private readonly sales: BatchedFile<unknown[]>;
  /** The latest update of each product since its last snapshot. */
  private readonly updates = new Map<Product, Listing>();
  private run = "";
  private startedAt = FIRST_MOMENT;

  constructor(folder: string, scenario: Scenario) {
    super();
    mkdirSync(folder, { recursive: true });
    const table = (name: string, columns: readonly string[]): BatchedFile<unknown[]> =>
      new BatchedFile(join(folder, name), toCsv([[...columns]]), toCsv);
    const names = new Map(scenario.merchants.map(({ name }) => [name, name]));
    this.visits = new BatchedFile(join(folder, "visits.csv"), FORMATS.csv.header, (visits) =>
      FORMATS.csv.lines(visits, names),
    );
    this.hasBox = scenario.settings.buy_box !== null;
    this.results = table("results.csv", [
      "episode",
      "seed",
      "name",
      ...FIGURES,
      ...(this.hasBox ? ["buy_box_share"] : []),
      ...Object.keys(scenario.vary),
    ]);
    this.snapshots = table("marketSituation.csv", SNAPSHOT_COLUMNS);
    this.sales = table("buyOffer.csv", SALE_COLUMNS);
  }

  override episodeBegan(episode: Episode): void {
    this.startedAt += Math.ceil(this.current?.episode.time ?? 0);
    super.episodeBegan(episode);
    this.run = `episode-${episode.number}`;
    const { market } = episode.scene;
    this.updates.clear();
    market.onUpdate = (listing) => this.updates.set(listing.product, listing);
    for (const listing of market.listings) market.onUpdate(listing);
  }

  override stepBegan(episode: Episode): void {
    const { scene, time } = episode;
    super.stepBegan(episode);
    if (this.updates.size === 0) return;
    // A step's prices apply together, so each product gets one snapshot for all of them.
    const timestamp = isoTime(this.startedAt + time);
    for (const listing of this.updates.values())
      for (const row of snapshotRows(scene.market, listing, timestamp)) this.snapshots.add(row);
    this.updates.clear();
  }

  visited({ index, offsetMs, shopper, panel, outcome, reason, listing }: SimulatedVisit): void {
    const time = isoTime(this.startedAt + offsetMs);
    const offer = listing?.offer;
    this.visits.add({
      run: this.run,
      index,
      scheduled_at: time,
      started_at: time,
      settings_version: 0,
      behavior: shopper.behavior.name,
      segment: shopper.segment,
      outcome,
      ...pickFields(offer, shopper),
      ...panel,
      reason: outcome === "out_of_stock" ? OUT_OF_STOCK : reason,
    });
    if (!listing) return;
    const attempt = {
      amount: shopper.amount,
      price: listing.offer.price,
      consumerId: "simulated",
      code: outcome === "bought" ? 200 : 410,
    };
    this.sales.add(saleRow(listing, attempt, time));
  }

  override episodeEnded(episode: Episode): void {
    const draws = drawsOf(episode.source, episode.seed).map(([, value]) =>
      typeof value === "object" ? JSON.stringify(value) : value,
    );
    for (const row of episode.totals().merchants)
      this.results.add([
        episode.number,
        episode.seed,
        row.name,
        ...FIGURES.map((figure) => row[figure]),
        ...(this.hasBox ? [row.buy_box_share] : []),
        ...draws,
      ]);
    super.episodeEnded(episode);
  }

  close(): void {
    for (const file of [this.visits, this.results, this.snapshots, this.sales]) file.close();
  }
}
