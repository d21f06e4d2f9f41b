import { refreshPage } from "./actions.js";
import { byId } from "./dom.js";

const TABS = ["results", "demand", "compare", "settings"] as const;
export type Tab = (typeof TABS)[number];

let current: Tab = TABS.find((tab) => location.hash === `#${tab}`) ?? "results";

export const isOpen = (tab: Tab): boolean => tab === current;

function mark(): void {
  for (const tab of TABS) {
    Object.assign(byId(`${tab}-tab`), { ariaSelected: String(isOpen(tab)), tabIndex: isOpen(tab) ? 0 : -1 });
    byId(`${tab}-panel`).hidden = !isOpen(tab);
  }
}

export function openTab(tab: Tab): void {
  if (isOpen(tab)) return;
  current = tab;
  // No element has that id, so a reload does not jump.
  history.replaceState(null, "", `#${tab}`);
  mark();
  void refreshPage();
}

for (const [i, tab] of TABS.entries()) {
  byId(`${tab}-tab`).addEventListener("click", () => openTab(tab));
  byId(`${tab}-tab`).addEventListener("keydown", (event) => {
    const position = { ArrowLeft: i - 1, ArrowRight: (i + 1) % TABS.length, Home: 0, End: -1 }[event.key];
    const next = position === undefined ? undefined : TABS.at(position);
    if (!next) return;
    event.preventDefault();
    openTab(next);
    byId(`${next}-tab`).focus();
  });
}
mark();
