import { expect, it } from "vitest";
import { fixture } from "../support/factories.js";
import { SETTINGS_PARAMETER, World } from "../support/world.js";

// The fixture is what users have on disk and on AWS. It is never regenerated; a new format gets a new one.
it("settings, runs and records stored in format 1 open whole", async () => {
  const { time, parameters, items, answers } = fixture("stored-format-1.json");
  const world = new World();
  for (const value of parameters) world.parameters.put(SETTINGS_PARAMETER, value);
  for (const item of items)
    world.table.put({ ...item, attachment: item.attachment && Buffer.from(item.attachment, "base64") });
  await world.pass((time - world.clock.now()) / 1000);
  for (const [path, answer] of Object.entries(answers)) expect(await world.get(path), path).toMatchObject(answer);
});
