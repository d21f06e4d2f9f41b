import { expect, it } from "vitest";
import { fixture } from "../support/factories.js";
import { SETTINGS_PARAMETER, World } from "../support/world.js";

// The fixtures are what users have on disk and on AWS. They are never regenerated; a new format gets a new one.
it.each([1, 2])("settings, runs and records stored in format %i open whole", async (format) => {
  const { time, parameters, items, answers } = fixture(`stored-format-${format}.json`);
  const world = new World();
  for (const value of parameters) world.parameters.put(SETTINGS_PARAMETER, value);
  for (const item of items)
    world.table.put({ ...item, attachment: item.attachment && Buffer.from(item.attachment, "base64") });
  await world.pass((time - world.clock.now()) / 1000);
  for (const [path, answer] of Object.entries(answers)) expect(await world.get(path), path).toMatchObject(answer);
});
