import type { Status } from "../service/stats/status.js";
import { api } from "./api.js";
import { byId } from "./dom.js";
import { notify, reportFailure } from "./notices.js";

let refresher = async (): Promise<void> => undefined;

export function setRefresher(refresh: () => Promise<void>): void {
  refresher = refresh;
}

export const refreshPage = (): Promise<void> => refresher();

/** The button is marked, not disabled, so that it keeps the keyboard's focus. */
export async function act(button: HTMLElement, action: () => Promise<unknown>): Promise<void> {
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  notify("action");
  await action().catch(reportFailure);
  button.ariaDisabled = "false";
  await refreshPage();
}

export function onPress(id: string, action: () => Promise<unknown>): void {
  byId(id).addEventListener("click", () => act(byId(id), action));
}

/** Asks only if a run is going on, also one that began since the page last looked. */
export async function mayStartRun(): Promise<boolean> {
  if ((await api<Status>("GET", "/status")).status !== "running") return true;
  const dialog = byId<HTMLDialogElement>("confirm");
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  return dialog.returnValue === "replace";
}
