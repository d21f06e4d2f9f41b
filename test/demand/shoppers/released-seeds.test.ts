import { expect, it } from "vitest";
import { decisionRandom } from "../../../lib/base/random.js";
import { arrivals } from "../../../lib/demand/arrivals/arrivals.js";
import { parseSettings } from "../../../lib/demand/settings/parse.js";
import { drawShopper } from "../../../lib/demand/shoppers/shopper.js";
import { decide, fixture } from "../../support/factories.js";

const { offers, cases } = fixture("released-seeds.json");

// The fixture was written by the first release, and is never regenerated: users' experiments depend on these draws.
it.each(cases)("seed $seed gives the arrivals and decisions that it always has", ({ seed, settings, visits }) => {
  const parsed = parseSettings(settings);
  const actual = [];
  for (const { index, offsetMs } of arrivals(parsed, seed)) {
    if (index === 60) break;
    const shopper = drawShopper(parsed, decisionRandom(seed, index));
    actual.push(`${offsetMs}:${decide(offers, parsed, shopper, () => 12).offer?.offer_id ?? 0}x${shopper.amount}`);
  }
  expect(actual.join(" ")).toBe(visits);
});
