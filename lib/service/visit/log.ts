import type { Decision } from "../../demand/shoppers/choices.js";
import { isReturning } from "../../state/memory-loss.js";
import { isFailure, latenessOf, type VisitRecord } from "../../state/record.js";
import type { Context } from "../context.js";

export const VISIT_MESSAGE = "visit";

/** CloudWatch's embedded metric format: metrics that ride on the log line and cost no call. */
function metrics(stage: string, record: VisitRecord): object {
  const Namespace = "PriceWarsConsumer";
  // Only returning visits have it, so its average is the share of them that lost their memory.
  const memoryLoss = isReturning(record) ? Number(record.memory_lost ?? 0) : undefined;
  const byStage = [{ Name: "lateness_ms", Unit: "Milliseconds" }];
  if (memoryLoss !== undefined) byStage.push({ Name: "memory_loss", Unit: "None" });
  return {
    _aws: {
      Timestamp: Date.parse(record.started_at),
      CloudWatchMetrics: [
        { Namespace, Dimensions: [["stage", "outcome"]], Metrics: [{ Name: "visits", Unit: "Count" }] },
        { Namespace, Dimensions: [["stage"]], Metrics: byStage },
      ],
    },
    stage,
    visits: 1,
    lateness_ms: latenessOf(record),
    memory_loss: memoryLoss,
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
