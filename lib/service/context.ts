import { describeError } from "../base/errors.js";
import type { Ports, Queues } from "../base/ports.js";
import type { SettingsPolicy } from "../demand/settings/parse.js";
import type { Choices } from "../demand/shoppers/choices.js";
import type { Panel } from "../demand/shoppers/panel.js";
import { MerchantDirectory } from "../marketplace/merchants.js";
import { OfferReader } from "../marketplace/offers.js";
import { ProducerPrices } from "../marketplace/producer.js";
import { Registrar } from "../marketplace/registrar.js";
import { type Control, openControl } from "../state/control.js";
import { ProfileStore } from "../state/profiles.js";
import { RecordStore } from "../state/records.js";
import { RunArchive } from "../state/run-archive.js";
import { SettingsReader } from "../state/settings-reader.js";

export interface Config {
  settingsParameter: string;
  policy: SettingsPolicy;
  /** The address of our API, as told to the marketplace. */
  consumerUrl: string;
  /** It holds a port that the system picks at each start, so a change of it is nothing that the user asked for. */
  consumerUrlVaries: boolean;
  recordRetentionDays: number;
  /** The local table keeps them for good. */
  recordsExpire: boolean;
  /** The plain schedule's expression, if the deploy has one. */
  visitRate?: string;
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
  profiles: ProfileStore;
  offers: OfferReader;
  merchants: MerchantDirectory;
  /** What shoppers made of the latest offers, which holds until the offers or the settings change. */
  lastChoices?: Choices;
  /** The same for the panel, which holds until the run or the settings change. */
  lastPanel?: Panel;
  registrar: Registrar;
  producer: ProducerPrices;
}

/** Visits never enqueue, so only the other two functions get this. */
export interface PlanningContext extends Context {
  queues: Queues;
}

export function createContext(ports: Ports, config: Config): Context {
  const profiles = new ProfileStore(ports);
  const control = openControl(ports, profiles);
  const runs = new RunArchive(ports, control, profiles);
  return {
    ...ports,
    config,
    control,
    settings: new SettingsReader(ports, config, runs),
    records: new RecordStore(ports, config.recordRetentionDays),
    runs,
    profiles,
    offers: new OfferReader(ports),
    merchants: new MerchantDirectory(ports),
    registrar: new Registrar(ports, control, config),
    producer: new ProducerPrices(ports),
  };
}

/** A warning for a reader that goes on without its write. AWS's messages name accounts, so only the log gets them. */
export function writeFailure({ log }: Context, error: unknown): string {
  log.error({ cause: describeError(error) }, "the table could not be written");
  return `the table cannot be written (${error instanceof Error ? error.name : "see the log"})`;
}
