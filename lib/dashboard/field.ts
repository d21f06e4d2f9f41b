import { element } from "./dom.js";

export type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

export interface Field {
  /** As the API names it in an error. */
  path: string;
  control: Control;
  error: HTMLElement;
  /** Throws if the text is not valid JSON where that is asked for. */
  read(): unknown;
}

function createControl(value: unknown, choices: string[] | undefined): Control {
  const options = choices ?? (typeof value === "boolean" ? ["true", "false"] : undefined);
  if (options) {
    return element(
      "select",
      {},
      ...options.map((text) => element("option", { selected: text === String(value) }, text)),
    );
  }
  if (typeof value !== "object" || value === null) {
    return element("input", { value: String(value ?? ""), autocomplete: "off", spellcheck: false });
  }
  const text = JSON.stringify(value, null, Array.isArray(value) ? 0 : 2);
  return element("textarea", { value: text, rows: Math.min(10, text.split("\n").length), spellcheck: false });
}

/** Text is sent as typed: the API reads numbers from strings, and says what is wrong with the rest. */
export function createField(path: string, value: unknown, choices?: string[]): Field {
  const control = createControl(value, choices);
  const error = element("p", { className: "error", id: `error-${path}` });
  control.id = `field-${path}`;
  control.setAttribute("aria-describedby", error.id);
  const read = (): unknown => {
    const text = control.value.trim();
    if (text === "") return null;
    return control instanceof HTMLTextAreaElement ? JSON.parse(text) : text;
  };
  return { path, control, error, read };
}

export function labelled({ control, error }: Field, label: string, wide = false): HTMLElement {
  const className = wide ? "field wide" : "field";
  return element("div", { className }, element("label", { htmlFor: control.id }, label), control, error);
}

export function setError({ control, error }: Field, message: string): void {
  error.textContent = message;
  control.ariaInvalid = String(message !== "");
  if (message) control.closest("details")?.setAttribute("open", "");
}
