import fc from "fast-check";
import { expect, it } from "vitest";
import { decisionRandom, decisionSource } from "../../lib/base/random.js";

it("the written-out generator gives the library's draws", () => {
  const property = fc.property(fc.maxSafeInteger(), fc.oneof(fc.nat(), fc.maxSafeNat()), (seed, index) => {
    const draws = new Float64Array(5);
    decisionSource(seed).fill(index, draws);
    expect([...draws]).toEqual(Array.from({ length: 5 }, decisionRandom(seed, index)));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
