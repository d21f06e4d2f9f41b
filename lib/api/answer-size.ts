import { ConsumerError } from "../base/errors.js";
import type { Preview } from "../service/preview/schema.js";

/** Lambda's 6 MB, less room for the headers. */
const MAX_ANSWER_BYTES = 6_000_000;

/** Lambda gets the body as a string inside JSON, so it is escaped once more. */
const fitsAnswer = (json: string): boolean =>
  json.length < MAX_ANSWER_BYTES / 6 || Buffer.byteLength(JSON.stringify(json)) <= MAX_ANSWER_BYTES;

export function answerText(answer: unknown): string {
  const json = JSON.stringify(answer);
  if (!fitsAnswer(json))
    throw new ConsumerError(413, "the answer would be larger than the limit of 6 MB; ask for less");
  return json;
}

/** Leaves out the bulky parts that can be had otherwise, as far as that is needed. */
export function previewThatFits(whole: Preview): Preview {
  if (fitsAnswer(JSON.stringify(whole))) return whole;
  const warn = ({ warnings }: Preview, part: string): string[] => [
    ...warnings,
    `${part} left out, to keep the answer under 6 MB`,
  ];
  const by_behavior = whole.by_behavior.map((entry) => ({ ...entry, offers: [] }));
  const lean = { ...whole, by_behavior, warnings: warn(whole, "the offers in by_behavior are") };
  return fitsAnswer(JSON.stringify(lean)) ? lean : { ...lean, market: undefined, warnings: warn(lean, "market is") };
}
