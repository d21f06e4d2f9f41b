import { expect, it } from "vitest";
import { fixture } from "../support/factories.js";
import { played } from "../support/scenarios.js";

// Release a58dbe8 computed these. They are never regenerated.
it.each(fixture("released-simulations.json"))(
  "a released seed gives the released results (%#)",
  ({ scenario, results }) => {
    expect(played(scenario)).toMatchObject(results);
  },
);
