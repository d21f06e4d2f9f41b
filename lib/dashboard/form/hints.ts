import type { DescribedEntry } from "../../demand/settings/catalogue.js";

export interface Hint {
  description: string;
  choices?: string[];
}

/** What the form needs to know of the settings' schemas. */
export interface FormHints {
  features: string[];
  settings: Record<string, Hint>;
  /** By behavior, and by its setting. */
  behaviors: Record<string, Record<string, Hint>>;
  catalogue: DescribedEntry[];
}

export const hints: FormHints = EMBEDDED_HINTS;
