import { expect, it } from "vitest";
import { scenarioSchema } from "../../lib/market/scenario/scenario.js";
import { Episode } from "../../lib/market/simulation/episode.js";
import { Tracer } from "../../lib/simulate/trace.js";
import { addPrices, emptyPriceHistory } from "../../lib/state/prices.js";
import { scenarioNamed } from "../support/scenarios.js";

it("a thinned trace keeps the range of a price war, and shows its cycle step by step", () => {
  const episode = new Episode(scenarioSchema.parse(scenarioNamed("report-aliasing")), 0, 1, {
    stepBegan: () => tracer.stepBegan(),
    visited() {},
  });
  const tracer = new Tracer(episode);
  while (!episode.done) episode.advance();
  const { stride, seconds, offers, profits, excerpts } = tracer.finish();
  expect([stride, seconds.length, seconds[1], seconds.at(-1)]).toEqual([32, 541, 160, 86_400]);
  const distinct = ({ prices }) => ["low", "mean", "high"].map((part) => [...new Set(prices[part])]);
  expect(offers.map(distinct)).toEqual([
    [[18], [21], [24]],
    [[17], [20], [23]],
  ]);
  expect(profits[0].mean.at(-1)).toBe(episode.totals().merchants[0].profit);
  expect(excerpts.map(({ firstStep }) => firstStep)).toEqual([0, 0, 8640, 17_220]);
  expect(excerpts[2].prices.map((prices) => prices.slice(0, 8))).toEqual([
    [22, 22, 20, 20, 18, 18, 24, 24],
    [23, 21, 21, 19, 19, 17, 17, 23],
  ]);
});

it("a trace finds a price war that breaks out late", () => {
  const late = scenarioNamed("report-aliasing");
  for (const merchant of late.merchants) merchant.offset = 5000 + (merchant.offset ?? 0);
  const episode = new Episode(scenarioSchema.parse(late), 0, 1);
  const tracer = new Tracer(episode);
  episode.listener = tracer;
  while (!episode.done) episode.advance();
  const [{ kind, firstStep, seconds }] = tracer.finish().excerpts;
  expect([kind, firstStep + seconds.length > 5008]).toEqual(["lively", true]);
});

it("a run's price history keeps each bucket's lowest, mean and highest price as it widens", () => {
  const history = emptyPriceHistory();
  for (let second = 0; second < 1200; second++)
    addPrices(history, second * 1000, [["m", [["1", [18, 20, 20, 20, 27][second % 5]]]]]);
  const [{ lows, prices, highs, samples }] = history.lines;
  expect([
    history.seconds,
    ...[lows, prices, highs, samples].map((values) => [...new Set(values.map(Math.round))]),
  ]).toEqual([10, [18], [21], [27], [10]]);
});
