import fc from "fast-check";
import { expect, it } from "vitest";
import { rank } from "../../../lib/demand/choice/ranks.js";

it("ranks agree with counting, however the values are spread", () => {
  const value = fc.oneof(fc.nat(3), fc.nat(3000), fc.double({ noNaN: true, noDefaultInfinity: true }));
  const lists = fc.oneof(
    ...[value, fc.nat(2), fc.nat(5).map((n) => n * Number.MIN_VALUE)].map((item) =>
      fc.array(item, { maxLength: 120, size: "max" }),
    ),
  );
  const property = fc.property(lists, (values) => {
    const { lower, equal } = rank(Float64Array.from(values));
    expect([...lower]).toEqual(values.map((own) => values.filter((other) => other < own).length));
    expect([...equal]).toEqual(values.map((own) => values.filter((other) => other === own).length));
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});
