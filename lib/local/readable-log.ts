import * as z from "zod";
import { printable, shortened } from "../base/text/redact.js";
import { describeTrips } from "../demand/shoppers/trip-counts.js";
import { VISIT_MESSAGE } from "../service/visit/log.js";
import type { VisitRecord } from "../state/record.js";
import { visitRecordSchema } from "../state/record.js";
import { RUN_ENDED, RUN_STARTED, runEndedSchema, runStartedSchema } from "./run-news.js";

const lineSchema = z.looseObject({ level: z.string(), time: z.string(), msg: z.string() });

type NameOf = (merchantId: string) => string;

function describeVisit(visit: VisitRecord, nameOf: NameOf): string {
  const { amount, product_id, quality, price, merchant_id } = visit;
  const item = price !== undefined && `${amount} × product ${product_id} (quality ${quality}) at ${price.toFixed(2)}`;
  const place =
    visit.shopper !== undefined &&
    `shopper ${visit.shopper}${visit.outcome === "idle" ? "" : `, visit ${visit.trip_visit} of the trip`}`;
  const details = [item && `${item} from ${nameOf(String(merchant_id))}`, visit.reason, visit.warning, place].filter(
    Boolean,
  );
  return `#${String(visit.index).padEnd(5)} ${visit.outcome.padEnd(13)} ${details.join("; ")}  [${visit.segment ?? visit.behavior}]`;
}

function describeStart({ run, seed, scenario }: z.infer<typeof runStartedSchema>): string {
  const set = Object.entries(scenario).map(([key, value]) => `${key} ${shortened(JSON.stringify(value), 200)}`);
  const drawn = scenario.seed === undefined ? ` under the drawn seed ${seed}` : "";
  return `Run ${run} is under way${drawn}${set.length > 0 ? `, with ${set.join(", ")}` : ""}.`;
}

function describeEnd(
  {
    run,
    due,
    outcomes,
    panel,
    missed,
    in_progress,
    units,
    revenue,
    books = [],
    warnings,
  }: z.infer<typeof runEndedSchema>,
  nameOf: NameOf,
): string {
  const profits = books.map(({ merchant_id, profit }) => `${nameOf(merchant_id)} ${profit.toFixed(2)}`).join(", ");
  const counts = Object.entries({ ...outcomes, missed }).flatMap(([name, count]) =>
    count > 0 ? `${count} ${name}` : [],
  );
  const unfinished = in_progress > 0 ? ` ${in_progress} more had not ended.` : "";
  return `Run ${run} has ended: ${[`${due} visits`, ...counts].join(", ")}; ${units} units for a revenue of ${revenue.toFixed(2)}.${unfinished}${panel ? ` ${describeTrips(panel, outcomes.bought)}` : ""}${profits && ` Profits: ${profits}.`}${warnings.map((text) => ` Warning: ${text}.`).join("")}`;
}

function describe({ level, time: _, msg, ...fields }: z.infer<typeof lineSchema>, nameOf: NameOf): string {
  if (msg === RUN_STARTED) return describeStart(runStartedSchema.parse(fields));
  if (msg === RUN_ENDED) return describeEnd(runEndedSchema.parse(fields), nameOf);
  const isVisit = msg === VISIT_MESSAGE;
  const text = isVisit
    ? describeVisit(visitRecordSchema.parse(fields), nameOf)
    : level === "info"
      ? msg
      : `${level}: ${msg}`;
  const more = isVisit ? fields.probabilities : level !== "info" && Object.keys(fields).length > 0 && fields;
  return more ? `${text} ${JSON.stringify(more)}` : text;
}

/** One of pino's lines, for a person at a terminal. */
export function readableLine(json: string, nameOf: NameOf = (id) => id): string {
  const line = lineSchema.parse(JSON.parse(json));
  return `${new Date(line.time).toTimeString().slice(0, 8)}  ${printable(describe(line, nameOf))}\n`;
}
