import { money } from "../base/text/money.js";
import type { Stats } from "../service/stats/report.js";
import type { Status } from "../service/stats/status.js";
import type { VisitsPage } from "../service/stats/visits-page.js";
import type { VisitRecord } from "../state/record.js";
import { act, mayStartRun, onPress, setRefresher } from "./actions.js";
import { ApiError, api, forgetToken, hasToken, messageOf, setToken } from "./api.js";
import { showComparison } from "./compare.js";
import { forgetDemand, showDemand } from "./demand.js";
import { byId } from "./dom.js";
import { offerSettings, showFieldWarnings, submitSettings } from "./form/settings-form.js";
import { showPill, showStatus } from "./health.js";
import { loadHistory } from "./history.js";
import { lastMarket, merchantName, watchMarket } from "./market.js";
import { announce, type Notice, notify, recovered } from "./notices.js";
import { showLatestVisits, showStats } from "./results.js";
import { isPickedUnknown, loadRuns, offerSchedule, pickedRun } from "./runs.js";
import { offerSettingsFiles } from "./settings-file.js";
import { isOpen } from "./tabs.js";

const POLL_MS = 2000;
const LATEST_VISITS = 8;

const signIn = byId("sign-in");
const tokenInput = byId<HTMLInputElement>("token");

/** What each part of the page was last read for. */
let shownVersion: number | undefined;
let shownHistory: number | undefined;
let shownRuns: string | undefined;
let shownMarketplace: string | undefined;
let refreshing = Promise.resolve();

function setSignedIn(signedIn: boolean): void {
  signIn.hidden = signedIn;
  for (const id of ["main", "controls", "facts", "schedule", "scenario"]) byId(id).hidden = !signedIn;
}

function askForToken(): void {
  byId("token-error").textContent = hasToken() ? "That token was not accepted." : "";
  forgetToken();
  setSignedIn(false);
  showPill("Locked");
  notify("status");
  tokenInput.select();
}

const isAboutMerchant = (warning: string): boolean => /^the (bot|merchant) "/.test(warning);

async function loadResults(status: Status): Promise<void> {
  const run = pickedRun();
  const isUnknown = isPickedUnknown();
  byId("run-results").hidden = isUnknown;
  if (isUnknown) return notify("run", ["bad", `There is no run ${run}. Pick one from the list.`]);
  const stats = await api<Stats>("GET", `/stats?run=${run ?? ""}`);
  const { visits } = await api<VisitsPage>("GET", `/visits?order=desc&limit=${LATEST_VISITS}&run=${stats.run ?? ""}`);
  const unsaid = stats.warnings.filter((warning) => !status.warnings.includes(warning));
  offerSchedule(status.timer.visits, stats.run);
  notify(
    "run",
    ...[...unsaid, ...(lastMarket()?.warnings.filter(isAboutMerchant) ?? [])].map((text): Notice => ["warn", text]),
  );
  showStats(stats);
  showLatestVisits(visits);
}

async function load(): Promise<void> {
  const status = await api<Status>("GET", "/status");
  recovered("consumer");
  setSignedIn(true);
  showStatus(status);
  // While shoppers keep away, so does the page.
  if (!status.paused_until) await watchMarket(status.marketplace !== shownMarketplace);
  shownMarketplace = status.marketplace;
  if (shownRuns !== `${status.run} ${status.status}`) await loadRuns();
  shownRuns = `${status.run} ${status.status}`;
  if (status.settings_version !== shownVersion) {
    offerSettings(await api("GET", "/setting"));
    forgetDemand();
    shownVersion = status.settings_version;
  }
  showFieldWarnings(status.field_warnings);
  if (isOpen("results")) await loadResults(status);
  if (isOpen("demand")) showDemand();
  if (isOpen("compare")) await showComparison();
  if (isOpen("settings") && status.settings_version !== shownHistory && (await loadHistory()))
    shownHistory = status.settings_version;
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

async function visitNow(): Promise<void> {
  const { outcome, merchant_id = "", price = 0, reason } = await api<VisitRecord>("POST", "/visit");
  if (outcome === "bought")
    announce("good", `The shopper bought from ${merchantName(merchant_id)} at ${money(price)}.`);
  else announce("warn", `The visit ended as ${outcome}${reason ? `: ${reason}` : ""}.`);
}

setRefresher(refresh);
offerSettingsFiles();
onPress("start", async () => (await mayStartRun()) && submitSettings("POST"));
onPress("stop", () => api("DELETE", "/setting"));
onPress("visit", visitNow);

byId("form").addEventListener("submit", (event) => {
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
