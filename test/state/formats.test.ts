import { expect, it } from "vitest";
import { fixture } from "../support/factories.js";
import { SETTINGS_PARAMETER, World } from "../support/world.js";

// The fixtures are what users have on disk and on AWS. They are never regenerated; a new format gets a new one.
it.each(["format-1", "format-2", "additions", "timer", "buy-box"])(
  "settings, runs and records in stored-%s open whole",
  async (name) => {
    const { time, parameters, items, answers } = fixture(`stored-${name}.json`);
    const world = new World();
    for (const value of parameters) world.parameters.put(SETTINGS_PARAMETER, value);
    for (const item of items)
      world.table.put({ ...item, attachment: item.attachment && Buffer.from(item.attachment, "base64") });
    await world.pass((time - world.clock.now()) / 1000);
    for (const [path, { warnings = [], ...answer }] of Object.entries(answers)) {
      const read = await world.get(path);
      // The catalogue, which follows the mix, may have grown.
      read.behaviors?.splice?.(answer.behaviors.length);
      expect(read, path).toMatchObject(answer);
      // A later release may warn of a setting that the earlier one did not have.
      expect(read.warnings?.filter((warning) => !warning.includes("return_spread")) ?? [], path).toEqual(warnings);
    }
  },
);
