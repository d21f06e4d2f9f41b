import type { Stats } from "../service/stats/report.js";
import type { Status } from "../service/stats/status.js";
import type { VisitsPage } from "../service/stats/visits-page.js";
import type { VisitRecord } from "../state/record.js";
import { ApiError, api, forgetToken, hasToken, messageOf, setToken } from "./api.js";
import { refreshDemand } from "./demand.js";
import { byId } from "./dom.js";
import { money } from "./format.js";
import { notify, showPill, showStatus } from "./health.js";
import { showHistory } from "./history.js";
import { showLatestVisits, showStats } from "./results.js";
import { offerSettings, replaceSettings, submitSettings } from "./settings-form.js";

const POLL_MS = 2000;
const LATEST_VISITS = 8;

const signIn = byId("sign-in");
const tokenInput = byId<HTMLInputElement>("token");

let shownVersion: number | undefined;
let refreshing = Promise.resolve();

function setSignedIn(signedIn: boolean): void {
  signIn.hidden = signedIn;
  for (const id of ["main", "controls", "facts"]) byId(id).hidden = !signedIn;
}

function askForToken(): void {
  byId("token-error").textContent = hasToken() ? "That token was not accepted." : "";
  forgetToken();
  setSignedIn(false);
  showPill("Locked");
  notify("status");
  tokenInput.select();
}

async function load(): Promise<void> {
  const status = await api<Status>("GET", "/status");
  setSignedIn(true);
  showStatus(status);
  const [stats, { visits }] = await Promise.all([
    api<Stats>("GET", "/stats"),
    api<VisitsPage>("GET", `/visits?order=desc&limit=${LATEST_VISITS}`),
  ]);
  showStats(stats);
  showLatestVisits(visits);
  if (status.settings_version === shownVersion) return;
  offerSettings(await api("GET", "/setting"));
  showHistory(await api("GET", "/setting/history"), rollBack);
  shownVersion = status.settings_version;
  void refreshDemand();
}

/** One at a time, so that an older answer never replaces a newer one. */
function refresh(): Promise<void> {
  refreshing = refreshing.then(load).catch((error) => {
    if (error instanceof ApiError && error.status === 401) return askForToken();
    showPill("Unreachable", "bad");
    notify("status", ["bad", `${messageOf(error)} Trying again…`]);
  });
  return refreshing;
}

/** The button is marked, not disabled, so that it keeps the keyboard's focus. */
async function act(button: HTMLElement, action: () => Promise<unknown>): Promise<void> {
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  notify("action");
  await action().catch((error) => notify("action", ["bad", messageOf(error)]));
  button.ariaDisabled = "false";
  await refresh();
}

function rollBack(button: HTMLElement, version: number): void {
  void act(button, async () =>
    replaceSettings(await api("POST", "/setting/rollback", { version }), `Rolled back to version ${version}.`),
  );
}

async function visitNow(): Promise<void> {
  const { outcome, merchant_id, price = 0, reason } = await api<VisitRecord>("POST", "/visit");
  if (outcome === "bought") notify("action", ["good", `The visitor bought from ${merchant_id} at ${money(price)}.`]);
  else notify("action", ["warn", `The visit ended as ${outcome}${reason ? `: ${reason}` : ""}.`]);
}

const actions = { start: () => submitSettings("POST"), stop: () => api("DELETE", "/setting"), visit: visitNow };
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", () => act(byId(id), action));

byId("settings").addEventListener("submit", (event) => {
  event.preventDefault();
  void act(byId("save"), () => submitSettings("PUT"));
});

signIn.addEventListener("submit", (event) => {
  event.preventDefault();
  // A header cannot hold other characters, and no token has them.
  setToken(tokenInput.value.trim().replace(/[^ -~]/g, "?"));
  void refresh();
});

async function poll(): Promise<void> {
  // A forgotten tab must not keep a deployed function busy.
  if (signIn.hidden && !document.hidden) await refresh();
  setTimeout(poll, POLL_MS);
}

void poll();
