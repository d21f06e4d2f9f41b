import type { SettingsDocument } from "../api/documents.js";
import type { FieldError } from "../base/errors.js";
import type { Settings } from "../demand/settings/schema.js";
import { ApiError, api, messageOf } from "./api.js";
import { byId, element } from "./dom.js";
import { createField, type Field, labelled, setError } from "./field.js";
import { createMixEditor } from "./mix-editor.js";

const GROUPS: Record<string, [key: keyof Settings, label: string, choices?: string[]][]> = {
  Arrivals: [
    ["consumer_per_minute", "Visits a minute each"],
    ["amount_of_consumers", "Consumers"],
    ["arrival_process", "Arrival process", ["poisson", "paced"]],
    ["duration_minutes", "Duration in minutes"],
  ],
  Shoppers: [
    ["probability_of_buy", "Willing to buy, in %"],
    ["max_buying_price", "Highest price"],
    ["min_buying_amount", "Fewest units"],
    ["max_buying_amount", "Most units"],
    ["seed", "Seed of the next run"],
    ["record_offers", "Record the offers seen"],
  ],
};

const state = byId("form-state");

let loaded: SettingsDocument | undefined;
let fields: Field[] = [];
/** For each setting, how to read it from the form, and what that gave before any edit. */
let readers: { key: string; read(): unknown; initial: string }[] = [];
let edited = false;

function say(text: string, tone = "muted"): void {
  Object.assign(state, { textContent: text, className: tone });
}

function render(settings: SettingsDocument): void {
  const focused = document.activeElement?.id;
  const opened = fields.filter(({ control }) => control.closest("details")?.open).map(({ path }) => path);
  const plain: Field[] = [];
  const groups = Object.entries(GROUPS).flatMap(([title, members]) => {
    const views = members.map(([key, label, choices]) => {
      const field = createField(key, settings[key], choices);
      plain.push(field);
      return labelled(field, label);
    });
    return [element("h3", {}, title), element("div", { className: "fields" }, ...views)];
  });
  const mix = createMixEditor(settings.behaviors);
  byId("fields").replaceChildren(...groups, element("h3", {}, "Behavior mix, by weight"), mix.view);

  loaded = settings;
  edited = false;
  fields = [...plain, ...mix.fields];
  readers = [...plain, { path: "behaviors", read: mix.read }].map(({ path, read }) => ({
    key: path,
    read,
    initial: JSON.stringify(read()),
  }));
  for (const { path, control } of fields) {
    if (opened.includes(path)) control.closest("details")?.setAttribute("open", "");
    if (control.id === focused) control.focus({ preventScroll: true });
  }
}

/** Shows settings that were changed elsewhere, unless that would discard the user's edits. */
export function offerSettings(settings: SettingsDocument): void {
  if (edited) loaded = settings;
  else render(settings);
}

export function replaceSettings(settings: SettingsDocument, news: string): void {
  render(settings);
  say(news, "good");
}

function showErrors(errors: FieldError[]): void {
  const ownerOf = ({ path }: FieldError): Field | undefined =>
    fields.findLast((field) => `${path}.`.startsWith(`${field.path}.`));
  for (const error of errors) {
    const owner = ownerOf(error);
    if (owner)
      setError(owner, `${owner.error.textContent} ${error.path.slice(owner.path.length + 1)} ${error.message}`.trim());
  }
  const elsewhere = errors.filter((error) => !ownerOf(error)).map(({ path, message }) => `${path} ${message}`);
  say(["Nothing was saved.", ...elsewhere].join(" "), "bad");
  errors.map(ownerOf).find(Boolean)?.control.focus();
}

function syntaxErrors({ path, read }: Field): FieldError[] {
  try {
    read();
    return [];
  } catch {
    return [{ path, message: "must be valid JSON" }];
  }
}

/** Sends only what was edited, so that a change made elsewhere to another key is kept. POST also starts a run. */
export async function submitSettings(method: "PUT" | "POST"): Promise<void> {
  for (const field of fields) setError(field, "");
  const unreadable = fields.flatMap(syntaxErrors);
  if (unreadable.length > 0) return showErrors(unreadable);
  const changes = readers.filter(({ read, initial }) => JSON.stringify(read()) !== initial);
  try {
    const patch = Object.fromEntries(changes.map(({ key, read }) => [key, read()]));
    replaceSettings(await api(method, "/setting", patch), method === "PUT" || edited ? "Saved." : "");
  } catch (error) {
    if (error instanceof ApiError && error.errors.length > 0) return showErrors(error.errors);
    say(messageOf(error), "bad");
    throw error;
  }
}

byId("settings").addEventListener("input", () => {
  edited = true;
  say("Unsaved changes.");
});
byId("settings").addEventListener("reset", (event) => {
  event.preventDefault();
  if (loaded) replaceSettings(loaded, "");
});
