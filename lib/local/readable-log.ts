import * as z from "zod";
import { printable } from "../text/redact.js";
import { VISIT_MESSAGE } from "../visit/log.js";
import { type VisitRecord, visitRecordSchema } from "../visit/record.js";

const lineSchema = z.looseObject({ level: z.string(), time: z.string(), msg: z.string() });

function describeVisit(visit: VisitRecord): string {
  const { amount, product_id, quality, price, merchant_id } = visit;
  const item = price !== undefined && `${amount} × product ${product_id} (quality ${quality}) at ${price.toFixed(2)}`;
  const details = [item && `${item} from ${merchant_id}`, visit.reason, visit.warning].filter(Boolean).join("; ");
  return `#${String(visit.index).padEnd(5)} ${visit.outcome.padEnd(13)} ${details}  [${visit.behavior}]`;
}

/** One of pino's lines, for a person at a terminal. */
export function readableLine(json: string): string {
  const { level, time, msg, ...fields } = lineSchema.parse(JSON.parse(json));
  const isVisit = msg === VISIT_MESSAGE;
  const text = isVisit ? describeVisit(visitRecordSchema.parse(fields)) : `${level}: ${msg}`;
  const more = isVisit ? fields.probabilities : Object.keys(fields).length > 0 && fields;
  return `${new Date(time).toTimeString().slice(0, 8)}  ${printable(more ? `${text} ${JSON.stringify(more)}` : text)}\n`;
}
