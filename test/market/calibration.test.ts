import { expect, it } from "vitest";
import { calibrate, MARKETS } from "../support/calibration.js";

// The benchmark `calibration` runs 400 trials of each. With 40, these limits allow for chance.

it.each(Object.entries(MARKETS))("verdicts hold for %s", (_, market) => {
  const { wrong, covered } = calibrate(market, 40);
  expect(wrong).toBeLessThanOrEqual(0.125);
  expect(covered).toBeGreaterThanOrEqual(0.85);
});

it("the season's exact difference is known", () => {
  expect(Object.values(MARKETS)[0].truth).toBeCloseTo(-0.136881, 6);
});

it("a busy market's 5% are settled in 20 episodes", () => {
  const market = MARKETS["500 shoppers, 29.50 against 35, which earns 5% more"];
  expect(calibrate(market, 10, { untilSettled: true })).toMatchObject({ decided: 1, episodes: 20 });
});
