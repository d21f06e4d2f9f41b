import type { Child } from "../dom.js";
import { element } from "../dom.js";
import type { Hint } from "./hints.js";

export type Control = HTMLInputElement | HTMLSelectElement;

/** Where a field's message goes, and the control that gets the focus. */
export interface Slot {
  control: HTMLElement;
  error: HTMLElement;
  warning: HTMLElement;
}

export interface Editor<Value = unknown> {
  view: HTMLElement;
  /** Text goes as typed: the API reads numbers from strings, and says what is wrong with the rest. */
  read(): Value;
  /** `path` is below this editor, as the API names it: in what `read` gave, or else in the `stored` settings. */
  locate(path: string, stored: boolean): Slot;
}

/** A mistake that the API would never get to see. */
export class InvalidField extends Error {
  constructor(
    readonly slot: Slot,
    message: string,
  ) {
    super(message);
  }
}

let lastId = 0;

export function slotFor(control: HTMLElement): Slot {
  const message = (className: string): HTMLElement => element("p", { className, id: `${className}-${++lastId}` });
  const error = message("error");
  const warning = message("warning");
  control.setAttribute("aria-describedby", `${error.id} ${warning.id}`);
  return { control, error, warning };
}

/** The first step of a path, and the rest. */
export function firstStep(path: string): [string, string] {
  const [step = "", ...rest] = path.split(".");
  return [step, rest.join(".")];
}

export const textInput = (value: unknown, ariaLabel: string | null = null): HTMLInputElement =>
  element("input", { value: String(value ?? ""), ariaLabel, autocomplete: "off", spellcheck: false });

const typed = (control: Control): string | null => control.value.trim() || null;

/** For an edit that is no typing, such as adding a row. */
export const announceEdit = (view: HTMLElement): boolean => view.dispatchEvent(new Event("input", { bubbles: true }));

/** `id` stays the same when the form is drawn anew, so that the focus is kept. */
export function valueEditor(
  id: string,
  label: string,
  value: unknown,
  { description, choices }: Partial<Hint> = {},
): Editor & { control: Control } {
  const options = choices ?? (typeof value === "boolean" ? ["true", "false"] : undefined);
  const control = options
    ? element("select", {}, ...options.map((text) => element("option", { selected: text === String(value) }, text)))
    : textInput(value);
  control.id = `field-${id}`;
  const slot = slotFor(control);
  const caption = element("label", { htmlFor: control.id }, label);
  const view = element(
    "div",
    { className: "field", title: description ?? "" },
    caption,
    control,
    slot.error,
    slot.warning,
  );
  return { view, control, read: () => typed(control), locate: () => slot };
}

export function rangeEditor(id: string, label: string, [low, high]: unknown[]): Editor {
  const from = valueEditor(`${id}.0`, `${label} from`, low);
  const to = valueEditor(`${id}.1`, `${label} to`, high);
  return {
    view: element("div", { className: "contents" }, from.view, to.view),
    read: () => [from.read(), to.read()],
    locate: (path, stored) => (path === "1" ? to : from).locate("", stored),
  };
}

export function folded(id: string, title: string, open: boolean, ...children: Child[]): HTMLElement {
  return element("details", { id: `fold-${id}`, className: "fold", open }, element("summary", {}, title), ...children);
}

export function reveal({ control }: Slot): void {
  for (let fold = control.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
}

export function showError(slot: Slot, message: string): void {
  slot.error.textContent = `${slot.error.textContent} ${message}`.trim();
  slot.control.ariaInvalid = "true";
  reveal(slot);
}

/** Returns nothing if `work` meets an `InvalidField`, which is then shown in its place. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InvalidField)) throw error;
    error.slot.error.textContent = "";
    showError(error.slot, error.message);
    error.slot.control.focus();
    return undefined;
  }
}
