import type { SettingsDocument } from "../../api/documents.js";
import type { FieldError } from "../../base/errors.js";
import { USUAL_RETURN_SPREAD } from "../../demand/settings/limits.js";
import type { Settings } from "../../demand/settings/schema.js";
import { ApiError, api } from "../api.js";
import { byId, element, show } from "../dom.js";
import { followLatestRun } from "../runs.js";
import { openTab } from "../tabs.js";
import { buyBoxEditor } from "./buy-box.js";
import { attempt, type Editor, firstStep, folded, reveal, type Slot, showError, valueEditor } from "./editor.js";
import { hints } from "./hints.js";
import { mixEditor } from "./mix.js";
import { profileEditor } from "./profile.js";
import { tableEditor } from "./tables.js";

type Labels = { [Key in keyof Settings]?: string };

const ARRIVALS: Labels = {
  consumer_per_minute: "Trips a minute each",
  amount_of_consumers: "Consumers",
  arrival_process: "Arrival process",
  opening_visit: "Open with a visit",
  duration_minutes: "Duration in minutes",
  seed: "Seed of the next run",
};
const SHOPPERS: Labels = {
  probability_of_buy: "Willing to buy, in %",
  max_buying_price: "Highest price",
  min_buying_amount: "Fewest units",
  max_buying_amount: "Most units",
  return_minutes: "Minutes until they return",
  return_spread: "Spread of return times",
  tie_break: "Of equal offers, pick",
  record_offers: "Record the offers seen",
};

const form = byId("form");
const state = byId("form-state");

let loaded: SettingsDocument | undefined;
let editors = new Map<string, Editor>();
/** What each editor gave before any edit. */
let initial = new Map<string, string>();
let edited = false;
let warnings: FieldError[] = [];

export function say(text: string, tone = "muted"): void {
  state.className = tone;
  show(state, text);
}

function layOut(settings: SettingsDocument): HTMLElement[] {
  editors = new Map();
  const add = (key: string, editor: Editor): HTMLElement => editors.set(key, editor) && editor.view;
  const fields = (labels: Labels): HTMLElement => {
    const views = Object.entries(labels).map(([key, label]) =>
      add(key, valueEditor(key, label, settings[key as keyof Settings], hints.settings[key])),
    );
    return element("div", { className: "fields" }, ...views);
  };
  const explained = (key: string, title: string, open: boolean, editor: Editor): HTMLElement =>
    folded(key, title, open, element("p", { className: "muted" }, hints.settings[key]?.description), add(key, editor));
  const { rate_profile, product_popularity, buy_box = null } = settings;
  const sections = [
    element("h3", {}, "Arrivals"),
    fields(ARRIVALS),
    explained("rate_profile", "Rate profile", rate_profile !== null, profileEditor(rate_profile)),
    element("h3", {}, "Shoppers"),
    fields(SHOPPERS),
    explained("product_popularity", "Product popularity", false, tableEditor("product_popularity", product_popularity)),
    explained("buy_box", "Buy Box", buy_box !== null, buyBoxEditor(buy_box)),
    element("h3", {}, "Segments, by weight"),
    add("behaviors", mixEditor(settings.behaviors)),
  ];
  // Whatever has no place above, so that a new setting is never out of reach.
  const others = Object.keys(hints.settings).filter((key) => !editors.has(key));
  return [
    ...sections,
    folded("others", "Other settings", false, fields(Object.fromEntries(others.map((key) => [key, key])))),
  ];
}

function slotOf(path: string, stored: boolean): Slot | undefined {
  const [key, rest] = firstStep(path);
  return editors.get(key)?.locate(rest, stored);
}

/** Returns where they went. */
function placeWarnings(): Slot[] {
  const texts = new Map<HTMLElement, string[]>();
  const slots = warnings.flatMap(({ path, message }) => {
    const slot = slotOf(path, true);
    if (slot) texts.set(slot.warning, [...(texts.get(slot.warning) ?? []), message]);
    return slot ?? [];
  });
  for (const view of form.querySelectorAll<HTMLElement>(".warning")) show(view, ...(texts.get(view) ?? []));
  return slots;
}

function render(settings: SettingsDocument): void {
  const focused = document.activeElement?.id;
  const opened = [...form.querySelectorAll("details[open]")].map(({ id }) => id);
  byId("fields").replaceChildren(...layOut(settings));
  loaded = settings;
  edited = false;
  initial = new Map([...editors].map(([key, editor]) => [key, JSON.stringify(editor.read())]));
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  placeWarnings().forEach(reveal);
}

/** Shows settings that were changed elsewhere, unless that would discard the user's edits. */
export function offerSettings(settings: SettingsDocument): void {
  if (edited) loaded = settings;
  else render(settings);
}

export function showFieldWarnings(list: FieldError[]): void {
  const known = new Set(warnings.map(({ path }) => path));
  warnings = list;
  const slots = placeWarnings();
  if (list.some(({ path }) => !known.has(path))) slots.forEach(reveal);
}

/** After a change of the user's own. */
export function replaceSettings(settings: SettingsDocument, news: string): void {
  render(settings);
  if (news && settings.warnings.length > 0) say(`${news} But note: ${settings.warnings.join("; ")}.`, "warn");
  else say(news, "good");
}

function clearErrors(within: Element): void {
  for (const error of within.querySelectorAll(".error")) error.textContent = "";
  for (const control of within.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
}

function showErrors(errors: FieldError[]): void {
  const slots = errors.map(({ path }) => slotOf(path, false));
  const elsewhere = errors.flatMap(({ path, message }, i) => {
    const slot = slots[i];
    if (slot) showError(slot, message);
    return slot ? [] : `${path} ${message}`;
  });
  say(["Nothing was saved.", ...elsewhere].join(" "), "bad");
  openTab("settings");
  slots.find(Boolean)?.control.focus();
}

/** Sends only what was edited, so that a change made elsewhere to another key is kept. POST also starts a run. */
export async function submitSettings(method: "PUT" | "POST"): Promise<void> {
  clearErrors(form);
  if (edited) openTab("settings");
  const values = attempt(() => [...editors].map(([key, editor]): [string, unknown] => [key, editor.read()]));
  if (!values) return say("Nothing was saved.", "bad");
  const patch = Object.fromEntries(values.filter(([key, value]) => JSON.stringify(value) !== initial.get(key)));
  try {
    replaceSettings(await api(method, "/setting", patch), method === "PUT" || edited ? "Saved." : "");
    if (method === "POST") followLatestRun();
  } catch (error) {
    if (error instanceof ApiError && error.errors.length > 0) return showErrors(error.errors);
    throw error;
  }
}

/** Whoever has shoppers return for the first time gets a spread with that, and can still clear it. */
function suggestSpread(): void {
  const spread = byId<HTMLInputElement>("field-return_spread");
  if (loaded?.return_minutes || spread.value || spread.dataset.suggested) return;
  spread.value = spread.dataset.suggested = String(USUAL_RETURN_SPREAD);
}

form.addEventListener("input", ({ target }) => {
  if (target === byId("field-return_minutes")) suggestSpread();
  edited = true;
  say("Unsaved changes.");
  const field = target instanceof Element && target.closest(".field, .segment");
  if (field) clearErrors(field);
});
form.addEventListener("reset", (event) => {
  event.preventDefault();
  if (loaded) replaceSettings(loaded, "");
});
