import type { Status } from "../service/stats/status.js";
import { byId, element, show } from "./dom.js";

export type Notice = [tone: "good" | "warn" | "bad", text: string];

/** Notices by their source, so that each source replaces only its own. */
const notices: Record<"status" | "action", Notice[]> = { action: [], status: [] };

export function notify(source: keyof typeof notices, ...list: Notice[]): void {
  notices[source] = list;
  const views = Object.values(notices).flatMap((all) =>
    all.map(([tone, text]) => element("p", { className: `notice ${tone}` }, text)),
  );
  show(byId("notices"), ...views);
}

export function showPill(text: string, tone = ""): void {
  byId("health").className = `pill ${tone}`;
  show(byId("health"), text);
}

export function showStatus(status: Status): void {
  const running = status.status === "running";
  if (!running) showPill("Stopped");
  else if (!status.healthy) showPill("Unhealthy", "bad");
  else if (status.paused_until) showPill("Paused", "warn");
  else showPill("Running", "good");

  const run = status.run ? `Run ${status.run} · seed ${status.seed}` : "No run yet";
  show(byId("facts"), `${run} · ${status.marketplace}`);
  show(byId("release"), `pricewars-consumer ${status.version} (${status.commit})`);
  show(byId("start"), running ? "Start a new run" : "Start");
  byId("stop").ariaDisabled = String(!running);
  const problems: Notice[] = status.reason ? [["bad", status.reason]] : [];
  notify("status", ...problems, ...status.warnings.map((warning): Notice => ["warn", warning]));
}
