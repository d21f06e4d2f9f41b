import { expect, it } from "vitest";
import { fixture } from "../support/factories.js";
import { played } from "../support/scenarios.js";

// Release a58dbe8 computed these, and 647a889 those with returning shoppers. They are never regenerated.
it.each([...fixture("released-simulations.json"), ...fixture("released-returning.json")])(
  "a released seed gives the released results (%#)",
  ({ scenario, results }) => {
    expect(played(scenario)).toMatchObject(results);
  },
);
