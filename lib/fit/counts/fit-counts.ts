import type { ScenarioInput } from "../../market/scenario/scenario.js";
import type { FitRequest } from "../data/request.js";
import type { Remarks } from "../data/sample.js";
import { weakEffectWarnings } from "../logit/prices.js";
import type { EstimatedTerm } from "../model/estimate.js";
import { criticalValue, type Effect, withMargin } from "../model/interval.js";
import type { FittedSettings } from "../replay/settings.js";
import { quoted } from "../table/cells.js";
import type { Table } from "../table/table.js";
import { diagnose } from "./diagnostics.js";
import { estimateCounts } from "./estimate.js";
import { type BestPrice, bestPrices, bestPriceWarnings, fittedProducts, priceRangesOf } from "./products.js";
import { readReport } from "./read-report.js";
import { CountReplay, countSettings } from "./replay.js";
import { countScenario } from "./scenario.js";

export interface CountFit extends Remarks {
  model: "counts";
  terms: EstimatedTerm[];
  /** The columns whose labels each have a constant, with the number of those. */
  absorbed: { name: string; labels: number }[];
  elasticity: Effect;
  logLikelihood: number;
  observations: number;
  dropped: number;
  /** If there are costs. */
  products?: BestPrice[];
  settings: FittedSettings;
  scenario?: ScenarioInput;
}

export function fitCounts(table: Table, request: FitRequest, remarks: Remarks): CountFit {
  const report = readReport(table, request, remarks);
  const ranges = priceRangesOf(report, remarks);
  const model = estimateCounts(report, remarks);
  const { terms } = model;
  const critical = criticalValue(model.degreesOfFreedom);
  const { coefficient, standardError } = terms[0] as EstimatedTerm;
  const elasticity = withMargin(coefficient, critical * standardError);
  const products = fittedProducts(report, ranges, model);
  const best = report.costs === undefined ? undefined : bestPrices(products, elasticity);
  const replay = new CountReplay(report, terms);

  remarks.warnings.push(
    ...diagnose(report, model),
    ...weakEffectWarnings(elasticity, -1),
    ...(best ? bestPriceWarnings(best, elasticity) : []),
  );
  if ((replay.rivalElasticity ?? 0) < 0)
    remarks.warnings.push(
      "in these data a dearer rival goes with fewer sales, so in a replay its price cut would help you",
    );
  if (report.visitors) remarks.notes.push("The elasticity is that of the units that a visitor buys.");
  if (request.scenario && coefficient >= -1)
    remarks.warnings.push("in the scenario a higher price always pays, so an audit will only find max_buying_price");
  if (replay.features.length > 0 && (request.scenario || request.savesSettings))
    remarks.notes.push(
      `An offer has the mean ${replay.features.map(({ field }) => quoted(field)).join(", ")} of the data, until you give it another.`,
    );
  return {
    model: "counts",
    terms,
    absorbed: [report.product, ...report.effects].flatMap(({ name, labels }) =>
      name ? { name, labels: labels.length } : [],
    ),
    elasticity,
    logLikelihood: model.logLikelihood,
    observations: report.units.length,
    dropped: report.dropped,
    products: best,
    settings: countSettings(replay, products, remarks, request.savesSettings === true),
    scenario: request.scenario ? countScenario(replay, products, remarks) : undefined,
    ...remarks,
  };
}
