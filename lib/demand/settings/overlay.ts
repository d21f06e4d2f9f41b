import { isRecord, isSameJson } from "../../base/json.js";

type Fields = Record<string, unknown>;

/** What `fit` saves beside the behaviors, so that a running consumer buys as fitted. The data say nothing of these. */
const UNLEARNED = { probability_of_buy: 100, tie_break: "first", product_popularity: {} };
const PLACEHOLDERS = ["max_buying_price", "return_minutes", "return_spread"];

/** Earlier releases wrote no `fit` into an entry, so their files are known by their keys. */
function isFitted(settings: Fields, entries: Fields[]): boolean {
  if (entries.some(({ fit }) => fit)) return true;
  const keys = ["behaviors", ...Object.keys(UNLEARNED), ...PLACEHOLDERS];
  return (
    entries.length > 0 &&
    entries.every((entry) => isRecord(entry.settings) && "attribute_means" in entry.settings) &&
    Object.keys(UNLEARNED).every((key) => key in settings) &&
    Object.keys(settings).every((key) => keys.includes(key))
  );
}

/** `overlay` wins over a scenario's `own` settings, but for the keys that a fit filled in without learning them. */
export function overlaySettings(own: Fields, overlay: Fields): Fields {
  const entries = Array.isArray(overlay.behaviors) ? overlay.behaviors.filter(isRecord) : [];
  if (!isFitted(overlay, entries)) return { ...own, ...overlay };
  const hasCap = entries.some(({ fit }) => isRecord(fit) && fit.has_cap);
  const unlearned = [
    ...Object.entries(UNLEARNED).flatMap(([key, value]) => (isSameJson(overlay[key], value) ? key : [])),
    ...PLACEHOLDERS.filter((key) => key !== "max_buying_price" || !hasCap),
  ];
  const kept = Object.entries(own).filter(([key, value]) => value !== null && unlearned.includes(key));
  return { ...own, ...overlay, ...Object.fromEntries(kept) };
}
