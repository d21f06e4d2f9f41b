import type { History } from "../api/routes/settings.js";
import { shortened } from "../base/text/redact.js";
import { act } from "./actions.js";
import { api, messageOf } from "./api.js";
import { button, byId, element, emptyState, show } from "./dom.js";
import { replaceSettings } from "./form/settings-form.js";
import { dateAndTime } from "./format.js";
import { differingSettings } from "./portable-settings.js";

type Version = History["versions"][number];

const MAX_CHANGES = 4;

function describeChange({ settings, error }: Version, previous: Version | undefined): string {
  if (!settings || !previous?.settings) return error ?? "";
  const changes = differingSettings(previous.settings, settings).map(
    ([path, , value]) => `${path} → ${shortened(value ?? "none", 40)}`,
  );
  return (
    changes.slice(0, MAX_CHANGES).join(", ") +
    (changes.length > MAX_CHANGES ? `, and ${changes.length - MAX_CHANGES} more` : "")
  );
}

const rollBack = async (version: number): Promise<void> =>
  replaceSettings(await api("POST", "/setting/rollback", { version }), `Rolled back to version ${version}.`);

function showHistory({ versions }: History): void {
  const items = versions.map((entry, i) => {
    const { version, modified_at, in_force, error } = entry;
    const back = button("Roll back", () => act(back, () => rollBack(version)), `Roll back to version ${version}`);
    const text = element(
      "div",
      {},
      element("strong", {}, `Version ${version}`),
      element("p", { className: "muted" }, dateAndTime(modified_at)),
      element("p", { className: error ? "error" : "muted" }, describeChange(entry, versions[i + 1])),
    );
    return element("li", {}, text, in_force ? element("span", { className: "pill good" }, "In force") : !error && back);
  });
  const container = byId("history");
  const hadFocus = container.contains(document.activeElement);
  const list = element("ol", { className: "versions", tabIndex: -1 }, ...items);
  container.replaceChildren(items.length > 0 ? list : emptyState("Each saved change appears here."));
  if (hadFocus) list.focus({ preventScroll: true });
}

/** Returns false if it could not be read: Parameter Store may be down while all else works. */
export async function loadHistory(): Promise<boolean> {
  try {
    showHistory(await api("GET", "/setting/history"));
    return true;
  } catch (error) {
    show(byId("history"), emptyState(messageOf(error)));
    return false;
  }
}

// Beside the form there is room for it; below the form it would only lengthen the page.
const isWide = matchMedia("(min-width: 56rem)");
const foldByWidth = (): boolean => byId("history-fold").toggleAttribute("open", isWide.matches);
isWide.addEventListener("change", foldByWidth);
foldByWidth();
