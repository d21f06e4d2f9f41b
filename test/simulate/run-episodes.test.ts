import { expect, it } from "vitest";
import { scenarioSchema } from "../../lib/market/scenario/scenario.js";
import { runEpisodes } from "../../lib/simulate/run-episodes.js";
import { CLOCKWORK, scenarioOf, seller } from "../support/scenarios.js";

it("an episode that is cut short counts neither in the means nor against the episodes", async () => {
  const scenario = scenarioSchema.parse(scenarioOf([seller("me", "external", 25)], { settings: CLOCKWORK }));
  const driver = { ask: async ({ number, step }) => (number === 0 && step === 2 ? { reset: 7 } : []) };
  const { means, firstSeed } = await runEpisodes(scenario, {
    episodes: 1,
    seed: 1,
    bots: [],
    driver,
    onBotError: "stop",
  });
  expect([means.episodes, means.visits, firstSeed]).toEqual([1, 60, 7]);
});
