import type { Config } from "../context.js";
import { describeError } from "../errors.js";
import type { Ports } from "../ports.js";
import { parseSettings } from "../settings/parse.js";
import type { Settings } from "../settings/schema.js";
import { fromStoredForm } from "../settings/stored-form.js";
import type { ControlState } from "./control.js";

const READ_TIMEOUT_MS = 500;

/** The last good settings, from the control item's copy. */
export const settingsCopy = ({ settings }: ControlState, { policy }: Config): Settings =>
  settings ? fromStoredForm(settings.text).settings : parseSettings({}, { defaults: policy.defaults });

/** A visitor's settings: read from Parameter Store once for each version that the control item puts in force. */
export class SettingsReader {
  private cached?: { publishedAt?: number; version?: number; settings: Promise<Settings> };

  constructor(
    private readonly ports: Ports,
    private readonly config: Config,
  ) {}

  inForce(state: ControlState): Promise<Settings> {
    const { version, publishedAt } = state.settings ?? {};
    if (!this.cached || this.cached.version !== version || this.cached.publishedAt !== publishedAt) {
      this.cached = { version, publishedAt, settings: this.load(state, version) };
    }
    return this.cached.settings;
  }

  private async load(state: ControlState, version: number | undefined): Promise<Settings> {
    const { settingsParameter, policy } = this.config;
    try {
      const parameter =
        version && (await this.ports.parameters.get(settingsParameter, { version, timeoutMs: READ_TIMEOUT_MS }));
      if (parameter) return fromStoredForm(parameter.value, policy).settings;
    } catch (error) {
      this.ports.log.warn({ cause: describeError(error) }, "Parameter Store gave no settings; using the table's copy");
    }
    return settingsCopy(state, this.config);
  }
}
