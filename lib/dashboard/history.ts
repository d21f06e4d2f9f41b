import type { History } from "../api/routes/settings.js";
import { byId, element, emptyState } from "./dom.js";
import { dateAndTime } from "./format.js";

type Version = History["versions"][number];

function describeChange({ settings, error }: Version, previous: Version | undefined): string {
  if (!settings || !previous?.settings) return error ?? "";
  const before: Record<string, unknown> = previous.settings;
  return Object.entries(settings)
    .filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(before[key]))
    .map(([key, value]) => (typeof value === "object" && value !== null ? key : `${key} → ${value}`))
    .join(", ");
}

export function showHistory({ versions }: History, rollBack: (button: HTMLElement, version: number) => void): void {
  const items = versions.map((entry, i) => {
    const { version, modified_at, in_force, error } = entry;
    const button = element("button", { type: "button", ariaLabel: `Roll back to version ${version}` }, "Roll back");
    button.addEventListener("click", () => rollBack(button, version));
    const text = element(
      "div",
      {},
      element("strong", {}, `Version ${version}`),
      element("p", { className: "muted" }, dateAndTime(modified_at)),
      element("p", { className: error ? "error" : "muted" }, describeChange(entry, versions[i + 1])),
    );
    return element(
      "li",
      {},
      text,
      in_force ? element("span", { className: "pill good" }, "In force") : !error && button,
    );
  });
  const container = byId("history");
  const hadFocus = container.contains(document.activeElement);
  const list = element("ol", { className: "versions", tabIndex: -1 }, ...items);
  container.replaceChildren(items.length > 0 ? list : emptyState("Each saved change appears here."));
  if (hadFocus) list.focus({ preventScroll: true });
}
