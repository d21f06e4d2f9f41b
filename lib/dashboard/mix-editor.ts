import type { DescribedEntry } from "../demand/settings/catalogue.js";
import { element } from "./dom.js";
import { createField, type Field, labelled } from "./field.js";
import { percent } from "./format.js";

export interface MixEditor {
  view: HTMLElement;
  fields: Field[];
  read(): unknown;
}

interface Row {
  name: string;
  view: HTMLElement;
  weight: Field;
  share: HTMLElement;
  settings: [string, Field][];
}

function createRow(entry: DescribedEntry, position: number): Row {
  const { name, description, settings_description } = entry;
  const weight = createField(`behaviors.${position}.amount`, entry.amount);
  const share = element("span", { className: "muted number" });
  const settings = Object.entries(entry.settings).map(([key, value]): [string, Field] => [
    key,
    createField(`behaviors.${position}.settings.${key}`, value),
  ]);
  const isTable = (key: string): boolean =>
    typeof entry.settings[key] === "object" && !Array.isArray(entry.settings[key]);
  const details = element(
    "details",
    {},
    element("summary", { ariaLabel: `Settings of ${name}` }, "Settings"),
    element("p", { className: "muted" }, settings_description),
    element("div", { className: "fields" }, ...settings.map(([key, field]) => labelled(field, key, isTable(key)))),
  );
  const title = element("label", { htmlFor: weight.control.id }, name);
  const text = element("p", { className: "muted" }, description);
  const parts = [title, share, weight.control, text, weight.error, settings.length > 0 && details];
  return { name, view: element("div", { className: "behavior" }, ...parts), weight, share, settings };
}

export function createMixEditor(mix: DescribedEntry[]): MixEditor {
  const rows = mix.map(createRow);
  const showShares = (): void => {
    const weightOf = ({ weight }: Row): number => Math.max(0, Number(weight.control.value) || 0);
    const total = rows.reduce((sum, row) => sum + weightOf(row), 0);
    for (const row of rows) row.share.textContent = weightOf(row) > 0 ? percent(weightOf(row) / total) : "";
  };
  showShares();

  // An error about the mix as a whole stands above it, and sends the keyboard to the first weight.
  const error = element("p", { className: "error" });
  const whole = rows.slice(0, 1).map(({ weight }): Field => ({ ...weight, path: "behaviors", error }));
  return {
    view: element("div", { oninput: showShares }, error, ...rows.map(({ view }) => view)),
    fields: [...whole, ...rows.flatMap(({ weight, settings }) => [weight, ...settings.map(([, field]) => field)])],
    read: () =>
      rows.map(({ name, weight, settings }) => ({
        name,
        amount: weight.read() ?? 0,
        settings: Object.fromEntries(settings.map(([key, field]) => [key, field.read()])),
      })),
  };
}
