import { ApiError, messageOf } from "./api.js";
import { byId, element, show } from "./dom.js";
import { withLocalTimes } from "./format.js";

export type Notice = [tone: "good" | "warn" | "bad", text: string];
type Service = "consumer" | "marketplace";

const NEWS_MS = 15_000;

/** Notices by their source, so that each source replaces only its own. */
const notices: Record<"action" | "status" | "run", Notice[]> = { action: [], status: [], run: [] };

/** The service whose failure the action's notice tells of. */
let blamed: Service | undefined;
let fading: ReturnType<typeof setTimeout> | undefined;

export function notify(source: keyof typeof notices, ...list: Notice[]): void {
  notices[source] = list;
  if (source === "action") {
    blamed = undefined;
    clearTimeout(fading);
  }
  const views = Object.values(notices).flatMap((all) =>
    all.map(([tone, text]) => element("p", { className: `notice ${tone}` }, withLocalTimes(text))),
  );
  show(byId("notices"), ...views);
}

/** The result of an action, which goes by itself. */
export function announce(...notice: Notice): void {
  notify("action", notice);
  fading = setTimeout(() => notify("action"), NEWS_MS);
}

/** An outage's notice stays until `recovered` is called. */
export function reportFailure(error: unknown): void {
  const status = error instanceof ApiError ? error.status : undefined;
  if (status === 0 || status === 502) {
    notify("action", ["bad", messageOf(error)]);
    blamed = status === 0 ? "consumer" : "marketplace";
  } else announce("bad", messageOf(error));
  byId("notices").scrollIntoView({ block: "nearest" });
}

export const isBlamed = (service: Service): boolean => blamed === service;

export function recovered(service: Service): void {
  if (isBlamed(service)) notify("action");
}
