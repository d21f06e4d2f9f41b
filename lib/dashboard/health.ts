import type { RunShape } from "../demand/settings/run-shape.js";
import type { Status } from "../service/stats/status.js";
import { act } from "./actions.js";
import { api } from "./api.js";
import { button, byId, element, show } from "./dom.js";
import { count, dateAndTime, elapsed } from "./format.js";
import { type Notice, notify } from "./notices.js";

export function showPill(text: string, tone = ""): void {
  byId("health").className = `pill ${tone}`;
  show(byId("health"), text);
}

function showScenario({ seed, duration_minutes, rate_profile, product_popularity }: RunShape): void {
  const chip = (key: keyof RunShape, name: string, value: string | false | null | undefined): HTMLElement[] => {
    const clear = button("Clear", () => act(clear, () => api("PUT", "/setting", { [key]: null })), `Clear the ${name}`);
    return value ? [element("span", { className: "chip" }, value, clear)] : [];
  };
  const chips = [
    ...chip("seed", "seed", seed !== undefined && `Seed ${seed}`),
    ...chip(
      "duration_minutes",
      "duration",
      typeof duration_minutes === "number" && `Ends after ${elapsed(60 * duration_minutes)}`,
    ),
    ...chip("rate_profile", "rate profile", rate_profile && `Rate profile of ${rate_profile.points.length} point(s)`),
    ...chip(
      "product_popularity",
      "product popularity",
      product_popularity && `Only ${Object.keys(product_popularity).length} product(s) wanted`,
    ),
  ];
  const banner = byId("scenario");
  const hadFocus = banner.contains(document.activeElement);
  show(banner, ...chips);
  if (hadFocus && !banner.contains(document.activeElement)) (banner.querySelector("button") ?? byId("start")).focus();
}

function describeSchedule({ schedule, timer: { held, last_tick, visits } }: Status): string {
  if (!schedule) return "";
  return [
    `Plain schedule${schedule === "unknown" ? "" : ` ${schedule}`}: ${held ? "held until the next start" : "on"}`,
    `${count(visits)} ${visits === 1 ? "visit" : "visits"}`,
    last_tick ? `last tick ${dateAndTime(last_tick)}` : "no tick yet",
  ].join(" · ");
}

export function showStatus(status: Status): void {
  const { run, seed, visits_per_minute: rate, paused_until, marketplace } = status;
  const running = status.status === "running";
  const isTicking = status.schedule !== null && !status.timer.held;
  if (!running && !isTicking) showPill("Stopped");
  else if (!status.healthy) showPill("Unhealthy", "bad");
  else if (paused_until) showPill("Paused", "warn");
  else if (isTicking && !rate) showPill("On schedule", "good");
  else if (rate === 0) showPill("Rate 0", "warn");
  else showPill("Running", "good");

  const facts = [
    rate !== null && `${count(rate)} visits a minute ${isTicking ? "from the run" : "now"}`,
    run ? `seed ${seed}` : "No run yet",
    marketplace,
  ];
  show(byId("facts"), facts.filter(Boolean).join(" · "));
  show(byId("schedule"), describeSchedule(status));
  byId("schedule").hidden = !status.schedule;
  show(byId("release"), `pricewars-consumer ${status.version} (${status.commit})`);
  show(byId("start"), running ? "Start a new run" : "Start");
  byId("stop").ariaDisabled = String(!running && !isTicking);
  showScenario(status.scenario);

  // A new run ends the pause, so without a run it is no news.
  const warnings = status.warnings.filter(
    (warning) => running || isTicking || !paused_until || !warning.includes(paused_until),
  );
  if (rate === 0 && !isTicking)
    warnings.push(`The rate${status.scenario.rate_profile ? ", with its profile," : ""} is 0 now, so nobody comes.`);
  const problems: Notice[] = status.reason ? [["bad", status.reason]] : [];
  notify("status", ...problems, ...warnings.map((warning): Notice => ["warn", warning]));
}
