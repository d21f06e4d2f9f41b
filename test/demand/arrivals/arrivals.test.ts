import { describe, expect, it } from "vitest";
import { arrivals } from "../../../lib/demand/arrivals/arrivals.js";
import { parseSettings } from "../../../lib/demand/settings/parse.js";

const offsets = (settings, seed = 5) => [...arrivals(parseSettings(settings), seed)].map(({ offsetMs }) => offsetMs);
const inMinute = (times, minute) => times.filter((time) => Math.floor(time / 60_000) === minute).length;
const profile = (repeat, ...points) => ({ repeat, points: points.map(([minute, factor]) => ({ minute, factor })) });
const expectCount = (count, mean) => expect(Math.abs(count - mean)).toBeLessThanOrEqual(4 * Math.sqrt(mean));

describe("arrivals", () => {
  it("repeats for a seed, whatever the behaviors, and differs between seeds", () => {
    const base = { duration_minutes: 1 };
    expect(offsets({ ...base, behaviors: [{ name: "cheap", amount: 1 }] })).toEqual(offsets(base));
    expect(offsets(base, 6)).not.toEqual(offsets(base));
    expect(offsets(base, 5 + 2 ** 32)).not.toEqual(offsets(base));
  });

  it("opens with a visit, and has none at a rate of 0", () => {
    expect(offsets({ consumer_per_minute: 0.01, duration_minutes: 0.1 })).toEqual([0]);
    expect(offsets({ consumer_per_minute: 0 })).toEqual([]);
    expect(offsets({ amount_of_consumers: 0, arrival_process: "paced" })).toEqual([]);
  });

  it("keeps the full rate although offsets are whole milliseconds", () => {
    expectCount(offsets({ consumer_per_minute: 30_000, amount_of_consumers: 2, duration_minutes: 1 }).length, 60_000);
  });

  it("paces gaps between the period plus each wait", () => {
    const paced = {
      arrival_process: "paced",
      consumer_per_minute: 60,
      amount_of_consumers: 2,
      min_wait: 1,
      max_wait: 3,
    };
    const times = offsets({ ...paced, duration_minutes: 100 });
    const gaps = times.slice(1).map((time, i) => time - times[i]);
    expect(Math.min(...gaps)).toBeCloseTo(1000, -1);
    expect(Math.max(...gaps)).toBeCloseTo(2000, -1);
    expect(times.at(-1) / gaps.length).toBeCloseTo(1500, -1.5);
  });

  it.each([
    ["a ramp that then holds", profile(false, [0, 0], [2, 2]), [0.5, 1.5, 2, 2]],
    ["a repeated cycle", profile(true, [0, 2], [1, 0], [2, 0]), [1, 0, 1, 0]],
    ["a late first point and a step", profile(false, [1, 1], [1, 3], [2, 3], [2, 0]), [1, 3, 0, 0]],
    ["an idle cycle", profile(true, [0, 0], [1, 0]), [0, 0, 0, 0]],
  ])("follows %s", (_, rate_profile, factors) => {
    const times = offsets({ consumer_per_minute: 3000, duration_minutes: 4, rate_profile });
    for (const [minute, factor] of factors.entries()) expectCount(inMinute(times, minute), 3000 * factor);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
  });
});
