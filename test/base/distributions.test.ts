import { expect, it } from "vitest";
import { normalTail } from "../../lib/base/normal-tail.js";
import { studentQuantile } from "../../lib/base/student-t.js";

// The values are scipy's.
it.each([
  [0, 0.5],
  [-1, 0.8413447460685429],
  [1.959963984540054, 0.025],
  [2.5, 0.006209665325776132],
  [10, 7.61985302416047e-24],
])("the normal tail above %d", (z, tail) => expect(normalTail(z) / tail).toBeCloseTo(1, 12));

it.each([
  [1, 12.706205],
  [2, 4.302653],
  [9, 2.262157],
  [1000, 1.962339],
])("Student's t with %i degrees of freedom", (degrees, t) => expect(studentQuantile(degrees)).toBeCloseTo(t, 5));
