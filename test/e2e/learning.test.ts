import { join, resolve } from "node:path";
import { expect, it } from "vitest";
import { against, cli, eventually, startRunner } from "../support/cli.js";
import { offer } from "../support/factories.js";
import { scratchDir } from "../support/files.js";
import { serveMarket } from "../support/servers.js";

it("a run's known coefficients are recovered by export and fit, and can be applied and rolled back", async () => {
  const market = await serveMarket();
  market.offers = Array.from({ length: 12 }, (_, i) =>
    offer({
      offer_id: i,
      product_id: i % 3,
      price: 10 + ((i * 7) % 13),
      quality: 1 + (i % 4),
      merchant_id: i < 6 ? "+a/=" : "+b/=",
    }),
  );
  const coefficients = { intercept: 2, price: -0.1, quality: -0.4, price_rank: -0.3, "merchant:+b/=": 0.5 };
  const runner = await startRunner(against(market));
  const behaviors = [{ name: "multinomial_logit", settings: { coefficients } }];
  await runner.call("POST", "/setting", {
    behaviors,
    seed: 3,
    record_offers: true,
    consumer_per_minute: 4000,
    duration_minutes: 0.2,
  });
  await eventually(async () => (await runner.get("/status")).status).toBe("dead");
  await eventually(() => runner.get("/stats")).toSatisfy(
    ({ due, missed, series }) => missed === 0 && due === series.reduce((sum, { planned }) => sum + planned, 0),
  );

  const file = join(scratchDir(), "choices.csv");
  expect((await cli(["export", "--url", runner.url, "--format", "choices", "--output", file])).code).toBe(0);
  const options = "--outcome chosen --group visit --features price,quality,price_rank --constants merchant_id --json";
  const { stdout, stderr } = await cli(["fit", file, ...options.split(" "), "--apply", runner.url]);
  const fit = JSON.parse(stdout);
  for (const [name, value] of Object.entries(coefficients)) {
    expect(Math.abs(fit.coefficients[name] - value), name).toBeLessThan(3 * fit.standard_errors[name]);
  }

  expect((await runner.get("/setting")).behaviors.filter(({ amount }) => amount > 0)).toMatchObject([fit.behavior]);
  const version = Number(/roll back to version (\d+)/.exec(stderr)[1]);
  expect((await runner.call("POST", "/setting/rollback", { version })).behaviors[0].settings.coefficients).toEqual(
    coefficients,
  );
});

it("a simulation's known slopes are recovered from its two logs", async () => {
  const slopes = { price: -0.2, quality: -0.5, prime: 0.6 };
  const cwd = scratchDir();
  await cli(["simulate", resolve("examples/random-prices/scenario.json"), "--output", "."], { cwd });
  const fit = JSON.parse(
    (await cli(["fit", "marketSituation.csv", "--sales", "buyOffer.csv", "--json"], { cwd })).stdout,
  );
  expect([Object.keys(fit.coefficients), fit.warnings]).toEqual([Object.keys(slopes), []]);
  for (const [name, value] of Object.entries(slopes)) {
    expect(Math.abs(fit.coefficients[name] - value), name).toBeLessThan(3 * fit.standard_errors[name]);
    expect(fit.standard_errors[name]).toBeLessThan(0.04);
  }
});
