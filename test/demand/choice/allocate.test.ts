import { expect, it } from "vitest";
import { floats, integers } from "../../../lib/demand/choice/allocate.js";

it("arrays start as zeros and share no element, across many slabs", () => {
  const arrays = Array.from({ length: 600 }, (_, length) => [integers(length), floats(length)]).flat();
  for (const [i, array] of arrays.entries()) {
    expect(array).toHaveLength(i >> 1);
    expect(array.some(Boolean)).toBe(false);
    array.fill(i);
  }
  expect(arrays.filter((array, i) => array.some((value) => value !== i))).toEqual([]);
});
