import { BoundedMap } from "../base/bounded-map.js";
import type { Key } from "../base/ports.js";
import { digestOf } from "../base/text/digest.js";
import type { RateProfile } from "../demand/arrivals/rate-profile.js";
import { rateProfileSchema } from "../demand/settings/schema.js";
import type { StorePorts } from "./document.js";
import type { Run, StoredRun } from "./run.js";

const keyOf = (name: string): Key => ({ partition: `profile#${name}`, sort: "profile" });

/**
 * A rate profile can take 8 KB, and a run can hold many. Each is therefore an item of its own, named after its
 * contents, and a stored run holds only those names. Visits never need more.
 */
export class ProfileStore {
  private readonly known = new BoundedMap<string, RateProfile>(64);

  constructor(private readonly ports: StorePorts) {}

  /** The run with names in place of its profiles, which are stored by then. */
  async shrink(run: StoredRun): Promise<StoredRun> {
    return this.withProfiles(run, async (profile) => (typeof profile === "string" ? profile : this.save(profile)));
  }

  async expand(run: StoredRun): Promise<Run> {
    return (await this.withProfiles(run, async (name) => (typeof name === "string" ? this.load(name) : name))) as Run;
  }

  private async withProfiles(
    run: StoredRun,
    convert: (profile: RateProfile | string) => Promise<RateProfile | string>,
  ): Promise<StoredRun> {
    const segments: StoredRun["segments"] = [];
    for (const segment of run.segments) {
      const { rate_profile: profile } = segment.pattern;
      segments.push({ ...segment, pattern: { ...segment.pattern, rate_profile: profile && (await convert(profile)) } });
    }
    return { ...run, segments };
  }

  private async save(profile: RateProfile): Promise<string> {
    const value = JSON.stringify(profile);
    const name = digestOf(value);
    if (!this.known.has(name)) await this.ports.table.put({ ...keyOf(name), stamp: name, value });
    this.known.set(name, profile);
    return name;
  }

  private async load(name: string): Promise<RateProfile> {
    const known = this.known.get(name);
    if (known) return known;
    const item = await this.ports.table.get(keyOf(name));
    if (!item) throw new Error(`the rate profile ${name} is missing from the table`);
    const profile = rateProfileSchema.parse(JSON.parse(item.value));
    this.known.set(name, profile);
    return profile;
  }
}
