import { InvalidInputError } from "../../base/errors.js";
import { byteLength, MAX_JSON_BYTES } from "../../base/json.js";
import { compactJson } from "../../base/text/compact-json.js";
import { listed } from "../../base/text/list.js";
import { percent } from "../../base/text/percent.js";
import { sum } from "../../demand/choice/vectors.js";
import { MAX_MINUTES, MAX_VISITS_PER_MINUTE } from "../../demand/settings/limits.js";
import type { ScenarioInput } from "../../market/scenario/scenario.js";
import type { Remarks } from "../data/sample.js";
import { capAbove } from "../replay/settings.js";
import { quoted } from "../table/cells.js";
import { type FittedProduct, priceStepFor } from "./products.js";
import { type CountReplay, fitRecordOf, halfTheLowest, leadingProducts, MAX_REPLAYED_PRODUCTS } from "./replay.js";

// A market in which one step sells what a mean period of the report would.

const DAY_MINUTES = 1440;
const MAX_NAME_LENGTH = 100;

/** A label that is too long for a name keeps its start, and gets its number. */
const idsOf = (products: FittedProduct[]): Map<FittedProduct, string> =>
  new Map(
    products.map((product, i) => {
      const { label } = product;
      return [product, label.length > MAX_NAME_LENGTH ? `${label.slice(0, MAX_NAME_LENGTH - 10)}… ${i + 1}` : label];
    }),
  );

function scenarioOf(replay: CountReplay, products: FittedProduct[], priceStep: number): ScenarioInput {
  const { count, days } = replay.report.periods;
  const ids = idsOf(products);
  const idOf = (product: FittedProduct): string | number => ids.get(product) || 1;
  const fit = fitRecordOf(products, (product) => String(idOf(product)));
  // A price war ends at the cost.
  const units = replay.visitsFor(products, (product) =>
    Math.min(halfTheLowest(product), product.cost || Number.POSITIVE_INFINITY),
  );
  const stepMinutes = Math.min(days * DAY_MINUTES, Math.floor(MAX_MINUTES / count));
  const basket = Math.ceil(units / (stepMinutes * MAX_VISITS_PER_MINUTE));
  const merchant = (name: string, priceOf: (product: FittedProduct) => number): ScenarioInput["merchants"][number] => ({
    name,
    strategy: "fixed",
    offers: products.map((product) => ({
      product_id: idOf(product),
      price: priceOf(product),
      ...replay.fieldsOf(product, product.units / units),
    })),
  });
  return {
    settings: {
      seed: 1,
      duration_minutes: count * stepMinutes,
      consumer_per_minute: units / basket / stepMinutes,
      opening_visit: false,
      ...(basket > 1 && { min_buying_amount: basket, max_buying_amount: basket }),
      max_buying_price: capAbove(fit.price_range[1]),
      behaviors: [{ name: "formula", settings: replay.formula(), fit }],
    },
    demand: "expected",
    step_seconds: 60 * stepMinutes,
    price_step: priceStep,
    products: products.map((product) => ({
      product_id: idOf(product),
      name: ids.get(product) || "Product",
      unit_price: product.cost as number,
    })),
    merchants: [
      merchant("mine", ({ price }) => price),
      ...(replay.rivalElasticity === undefined ? [] : [merchant("rival", ({ rivalPrice }) => rivalPrice as number)]),
    ],
  };
}

/** As many products as a scenario's file can hold. */
export function countScenario(replay: CountReplay, all: FittedProduct[], { notes, warnings }: Remarks): ScenarioInput {
  const costed = all.filter(({ cost }) => cost !== undefined);
  if (costed.length === 0) throw new InvalidInputError("no product has a cost, which --scenario needs");
  const priceStep = priceStepFor(all.map(({ range }) => range));
  let products = leadingProducts(costed, MAX_REPLAYED_PRODUCTS);
  let scenario = scenarioOf(replay, products, priceStep);
  while (byteLength(compactJson(scenario)) > 0.95 * MAX_JSON_BYTES) {
    products = leadingProducts(products, Math.floor(0.8 * products.length));
    scenario = scenarioOf(replay, products, priceStep);
  }
  const revenue = (some: FittedProduct[]): number => sum(some.map(({ units, price }) => units * price));
  if (products.length < all.length)
    warnings.push(
      `the scenario has ${products.length} of the ${all.length} products, with ${percent(revenue(products) / revenue(all))} of the revenue; the others ${products.length < costed.length ? "are too many for its file" : "have no cost"}`,
    );
  const ended = products.filter(({ hasEnded }) => hasEnded).map(({ label }) => quoted(label || "Product"));
  if (ended.length > 0)
    warnings.push(
      `the data end early for ${listed("product", ended)}, which the scenario still sells; remove what is discontinued`,
    );
  const averaged = replay.report.effects.map(({ name }) => quoted(name)).join(" and ");
  const sold = sum(products.map(({ units }) => units)).toLocaleString("en", { maximumSignificantDigits: 6 });
  const rival = replay.rivalElasticity === undefined ? "" : " The rival's demand is taken to mirror yours.";
  notes.push(
    `The scenario has ${replay.report.periods.count} steps, in each of which "mine" sells ${sold} units at its last prices${averaged && `, on average over the data's ${averaged}`}.${rival}`,
  );
  return scenario;
}
