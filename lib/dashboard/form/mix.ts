import { percent } from "../../base/text/percent.js";
import type { BehaviorEntry } from "../../demand/settings/schema.js";
import { breakable, button, element, setOptions, show } from "../dom.js";
import { isInUse } from "../portable-settings.js";
import { announceEdit, attempt, type Editor, firstStep, folded, rangeEditor, slotFor, valueEditor } from "./editor.js";
import { formulaPreview } from "./formula.js";
import { hints } from "./hints.js";
import { tableEditor } from "./tables.js";

type Entry = Omit<BehaviorEntry, "amount" | "label" | "patience" | "sees"> & {
  amount: unknown;
  label?: unknown;
  patience?: unknown;
  sees?: unknown;
};

interface Segment extends Editor {
  read(): Entry;
  /** Its place in the stored mix. */
  storedAt?: number;
  weight(): number;
  showShare(total: number): void;
  focus(): void;
}

function settingEditor(id: string, behavior: string, key: string, value: unknown): Editor {
  const hint = hints.behaviors[behavior]?.[key];
  if (Array.isArray(value)) return rangeEditor(id, key, value);
  if (typeof value !== "object" || value === null) return valueEditor(id, key, value, hint);
  const table = tableEditor(key, { ...value });
  const help = element("p", { className: "muted" }, `This holds ${hint?.description}.`);
  return { ...table, view: folded(id, key, Object.keys(value).length > 0, help, table.view) };
}

function createSegment(id: string, entry: Entry, actions: HTMLElement[]): Segment {
  const { name } = entry;
  const described = hints.catalogue.find((known) => known.name === name);
  const weight = valueEditor(`${id}.amount`, "", entry.amount);
  const label = valueEditor(`${id}.label`, "Label", entry.label, { description: "Its name in reports" });
  const patience = valueEditor(`${id}.patience`, "Patience", entry.patience ?? 0, {
    description: "How many more times a shopper looks after not buying",
  });
  const sees = valueEditor(`${id}.sees`, "Sees", entry.sees ?? "all", {
    description: "Whether a shopper sees all offers, or only the one in the Buy Box",
    choices: ["all", "buy_box"],
  });
  const own = new Map<string, Editor>(Object.entries({ label, patience, sees }));
  const settings = new Map(
    Object.entries(entry.settings).map(([key, value]) => [key, settingEditor(`${id}.${key}`, name, key, value)]),
  );
  const plainHelp = Object.entries(hints.behaviors[name] ?? {}).flatMap(([key, { description }]) =>
    settings.get(key)?.view.matches("details") ? [] : `${key}: ${description}.`,
  );
  const title = element("summary");
  const share = element("span", { className: "muted number" });
  const details = element(
    "details",
    { id: `fold-${id}` },
    title,
    element("p", { className: "muted" }, [described?.description, ...plainHelp].join(" ")),
    element(
      "div",
      { className: "fields" },
      label.view,
      patience.view,
      sees.view,
      ...[...settings.values()].map(({ view }) => view),
    ),
    element("div", { className: "buttons" }, ...actions),
  );
  const slot = weight.locate("", false);
  const view = element(
    "div",
    { className: "segment", role: "group" },
    element("div", { className: "weight" }, share, weight.control),
    details,
    slot.error,
    slot.warning,
  );
  const weightNow = (): number => Math.max(0, Number(weight.read()) || 0);
  const segment: Segment = {
    view,
    read: () => ({
      name,
      label: label.read(),
      amount: weight.read() ?? 0,
      patience: patience.read(),
      sees: sees.read(),
      settings: Object.fromEntries([...settings].map(([key, editor]) => [key, editor.read()])),
      fit: entry.fit,
    }),
    locate(path, stored) {
      const [step, rest] = firstStep(path);
      const [key, below] = firstStep(rest);
      return (own.get(step) ?? settings.get(key) ?? weight).locate(below, stored);
    },
    weight: weightNow,
    showShare(total) {
      const shown = String(label.read() ?? name);
      show(
        title,
        element("strong", {}, breakable(shown)),
        shown === name ? "" : element("span", { className: "muted" }, ` ${name}`),
      );
      view.ariaLabel = shown;
      weight.control.ariaLabel = `Weight of ${shown}`;
      share.textContent = weightNow() > 0 ? percent(weightNow() / total) : "off";
    },
    focus() {
      details.open = true;
      label.control.focus();
    },
  };
  if (name === "formula") details.lastElementChild?.before(formulaPreview(id, segment));
  return segment;
}

export function mixEditor(mix: BehaviorEntry[]): Editor {
  const segments: Segment[] = [];
  const list = element("div");
  let made = 0;
  const showShares = (): void => {
    const total = segments.reduce((sum, segment) => sum + segment.weight(), 0);
    for (const segment of segments) segment.showShare(total);
  };

  const insert = (entry: Entry, position: number): Segment => {
    const duplicate = button("Duplicate", () =>
      attempt(() => {
        const copy = segment.read();
        insertNew({ ...copy, label: `${copy.label ?? copy.name} copy`.slice(-60) }, segments.indexOf(segment) + 1);
      }),
    );
    const remove = button("Remove", () => {
      segments.splice(segments.indexOf(segment), 1);
      segment.view.remove();
      choice.focus();
      announceEdit(list);
    });
    const segment = createSegment(`behaviors.${made++}`, entry, [duplicate, remove]);
    list.insertBefore(segment.view, segments[position]?.view ?? null);
    segments.splice(position, 0, segment);
    return segment;
  };
  const insertNew = (entry: Entry, position: number): void => {
    insert(entry, position).focus();
    announceEdit(list);
  };

  const choice = element("select", { ariaLabel: "Behavior of the new segment" });
  setOptions(
    choice,
    hints.catalogue.map(({ name }) => [name, name]),
  );
  const add = button("Add segment", () => {
    const { name, settings } = hints.catalogue[choice.selectedIndex] as BehaviorEntry;
    insertNew({ name, settings, amount: segments.at(-1)?.weight() || 100 }, segments.length);
  });
  const whole = slotFor(choice);
  for (const [position, entry] of mix.entries()) if (isInUse(entry)) insert(entry, segments.length).storedAt = position;
  showShares();

  return {
    view: element(
      "div",
      { oninput: showShares },
      list,
      whole.error,
      whole.warning,
      element("div", { className: "buttons" }, choice, add),
    ),
    read: () => segments.map((segment) => segment.read()),
    locate(path, stored) {
      const [step, rest] = firstStep(path);
      const segment = segments.find(({ storedAt }, position) => String(stored ? storedAt : position) === step);
      return segment?.locate(rest, stored) ?? whole;
    },
  };
}
