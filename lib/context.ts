import { ProducerPrices } from "./marketplace/producer.js";
import { Registrar } from "./marketplace/registrar.js";
import type { Ports, Queues } from "./ports.js";
import type { SettingsPolicy } from "./settings/parse.js";
import { type Control, openControl } from "./store/control.js";
import { RecordStore } from "./store/records.js";
import { RunArchive } from "./store/run-archive.js";
import { SettingsReader } from "./store/settings-reader.js";

export interface Config {
  settingsParameter: string;
  policy: SettingsPolicy;
  /** The address of our API, as told to the marketplace. */
  consumerUrl: string;
  recordRetentionDays: number;
  planAheadSeconds: number;
  /** Visit logs carry CloudWatch metrics for this stage, if one is given. */
  metricsStage?: string;
}

/** The ports, and all that a warm function remembers between invocations. */
export interface Context extends Ports {
  config: Config;
  control: Control;
  settings: SettingsReader;
  records: RecordStore;
  runs: RunArchive;
  registrar: Registrar;
  producer: ProducerPrices;
}

/** Visitors never enqueue, so only the other two functions get this. */
export interface PlanningContext extends Context {
  queues: Queues;
}

export function createContext(ports: Ports, config: Config): Context {
  const control = openControl(ports);
  return {
    ...ports,
    config,
    control,
    settings: new SettingsReader(ports, config),
    records: new RecordStore(ports, config.recordRetentionDays),
    runs: new RunArchive(ports, control),
    registrar: new Registrar(ports, control, config.consumerUrl),
    producer: new ProducerPrices(ports),
  };
}
