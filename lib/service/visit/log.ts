import type { Decision } from "../../demand/shoppers/choices.js";
import { isFailure, latenessOf, type VisitRecord } from "../../state/record.js";
import type { Context } from "../context.js";

export const VISIT_MESSAGE = "visit";

/** CloudWatch's embedded metric format: metrics that ride on the log line and cost no call. */
function metrics(stage: string, record: VisitRecord): object {
  const Namespace = "PriceWarsConsumer";
  return {
    _aws: {
      Timestamp: Date.parse(record.started_at),
      CloudWatchMetrics: [
        { Namespace, Dimensions: [["stage", "outcome"]], Metrics: [{ Name: "visits", Unit: "Count" }] },
        { Namespace, Dimensions: [["stage"]], Metrics: [{ Name: "lateness_ms", Unit: "Milliseconds" }] },
      ],
    },
    stage,
    visits: 1,
    lateness_ms: latenessOf(record),
  };
}

export function logVisit({ log, config }: Context, record: VisitRecord, debugged?: Decision): void {
  const probabilities = debugged?.seen.map(({ offer_id }, i) => ({
    offer_id,
    probability: debugged.probabilities[i] ?? 0,
  }));
  const line = {
    ...record,
    offers: undefined,
    probabilities,
    ...(config.metricsStage && metrics(config.metricsStage, record)),
  };
  log[isFailure(record.outcome) || record.warning ? "warn" : "info"](line, VISIT_MESSAGE);
}
