import { BoundedMap } from "../base/bounded-map.js";
import { describeError } from "../base/errors.js";
import type { Ports } from "../base/ports.js";
import { PARAMETER_READ_MS } from "../base/timings.js";
import type { SettingsPolicy } from "../demand/settings/parse.js";
import type { Settings } from "../demand/settings/schema.js";
import { fromStoredForm } from "../demand/settings/stored-form.js";
import type { Mix } from "../demand/shoppers/mix.js";
import { mixOf } from "../demand/shoppers/mix.js";
import type { ControlState, StoredSettings } from "./control.js";
import { settingsVersion } from "./control.js";
import type { StoredRun } from "./run.js";
import type { RunArchive } from "./run-archive.js";

export interface SettingsSource {
  settingsParameter: string;
  policy: SettingsPolicy;
}

/** A version of the settings, ready for shoppers. */
export interface VersionedSettings {
  version: number;
  settings: Settings;
  mix: Mix;
}

/** Turns stored settings into those that a visit goes by, once for each version. */
export class SettingsReader {
  private readonly parsed = new BoundedMap<string, Omit<VersionedSettings, "version">>(4);

  constructor(
    private readonly ports: Ports,
    private readonly source: SettingsSource,
    private readonly runs: RunArchive,
  ) {}

  /** The last good settings, from the control item's copy. */
  inForce({ settings }: ControlState): VersionedSettings {
    return this.parse(settings ?? { version: 0, text: "{}" });
  }

  /**
   * A run's visits go by the copy. Hundreds of them learn of a change in the same second, and Parameter Store takes
   * about 40 reads.
   */
  async ofRun(run: StoredRun, state: ControlState): Promise<VersionedSettings> {
    const isOpen = state.run?.id === run.id && !state.run.sealed;
    return isOpen ? this.inForce(state) : this.parse(await this.runs.lastSettingsOf(run));
  }

  /** For a visit outside any run, which no tick has prepared: the latest version, unless that cannot be used. */
  async latest(state: ControlState): Promise<VersionedSettings> {
    const { settingsParameter, policy } = this.source;
    try {
      const parameter = await this.ports.parameters.get(settingsParameter, { timeoutMs: PARAMETER_READ_MS });
      if (parameter && parameter.version > settingsVersion(state)) {
        const { settings } = fromStoredForm(parameter.value, policy);
        const sameMarketplace = settings.marketplace_url === this.inForce(state).settings.marketplace_url;
        if (sameMarketplace) return { version: parameter.version, settings, mix: mixOf(settings) };
      }
    } catch (error) {
      this.ports.log.warn({ cause: describeError(error) }, "Parameter Store gave no settings; using the table's copy");
    }
    return this.inForce(state);
  }

  private parse({ version, text }: StoredSettings): VersionedSettings {
    let versioned = this.parsed.get(text);
    if (!versioned) {
      const { settings } = fromStoredForm(text, { defaults: this.source.policy.defaults });
      versioned = { settings, mix: mixOf(settings) };
      this.parsed.set(text, versioned);
    }
    return { version, ...versioned };
  }
}
