import type { RunList } from "../api/routes/results.js";
import { exportRun } from "../service/stats/export-run.js";
import type { Stats } from "../service/stats/report.js";
import type { VisitsPage } from "../service/stats/visits-page.js";
import { FORMATS } from "../state/record-formats.js";
import { mayStartRun, onPress, refreshPage } from "./actions.js";
import { api, patiently } from "./api.js";
import type { Column } from "./dom.js";
import { breakable, byId, saveFile, setOptions, show, table } from "./dom.js";
import { count, dateAndTime, elapsed } from "./format.js";
import { announce, notify } from "./notices.js";
import type { Portable } from "./portable-settings.js";
import { listSettings, portable } from "./portable-settings.js";
import { openTab } from "./tabs.js";

// Which run the results are of, and what can be done with it.

export type ListedRun = RunList["runs"][number];

const select = byId<HTMLSelectElement>("run");

const SCHEDULE = "timer";

let runs: ListedRun[] = [];
let hasTicks = false;
/** Whether the figures on the page are the plain schedule's. They are by default while it is the only demand. */
let showsSchedule = false;
/** Without one, the page follows the latest run. */
let picked = new URLSearchParams(location.search).get("run") || undefined;

export const listedRuns = (): ListedRun[] => runs;
export const pickedRun = (): string | undefined => picked;
const shownRun = (): ListedRun | undefined => (picked ? runs.find(({ run }) => run === picked) : runs[0]);
export const isPickedUnknown = (): boolean => picked !== undefined && picked !== SCHEDULE && !shownRun();

export const runOptions = (): [string, string][] =>
  runs.map(({ run, started_at, seed }) => [run, `${dateAndTime(started_at)}, seed ${seed}`]);

export const durationOf = ({ started_at, ended_at }: ListedRun): string =>
  ended_at ? elapsed(Math.round((Date.parse(ended_at) - Date.parse(started_at)) / 1000)) : "going on";

function showRun(): void {
  const shown = showsSchedule ? undefined : shownRun();
  const schedule: [string, string][] = hasTicks || picked === SCHEDULE ? [[SCHEDULE, "The plain schedule"]] : [];
  const unknown: [string, string][] = picked && isPickedUnknown() ? [[picked, "An unknown run"]] : [];
  setOptions(
    select,
    [["", showsSchedule && !picked ? "The latest visits" : "The latest run"], ...schedule, ...runOptions(), ...unknown],
    picked ?? "",
  );
  byId("run-details").hidden = byId("run-buttons").hidden = !shown;
  byId("schedule-note").hidden = !showsSchedule;
  if (!shown) return;
  show(
    byId("run-facts"),
    `Run ${shown.run} · seed ${shown.seed} · ${dateAndTime(shown.started_at)} · ${durationOf(shown)}`,
  );
  const columns: Column<[string, string]>[] = [
    { title: "Setting", cell: ([path]) => breakable(path) },
    { title: "At the start", cell: ([, value]) => value },
  ];
  show(byId("run-settings"), table(listSettings(shown.settings), columns, ""));
}

export function offerSchedule(visits: number, figuresOf: Stats["run"]): void {
  if (hasTicks === visits > 0 && showsSchedule === (figuresOf === SCHEDULE)) return;
  hasTicks = visits > 0;
  showsSchedule = figuresOf === SCHEDULE;
  showRun();
}

export async function loadRuns(): Promise<void> {
  const { runs: newest, next } = await api<RunList>("GET", "/runs");
  // The list is of the runs before the cursor, and no id lies between a run's own and this one.
  const isOlder = picked && next && picked < next && /^\d[\w-]{0,62}$/.test(picked);
  runs = [...newest, ...(isOlder ? (await api<RunList>("GET", `/runs?limit=1&cursor=${picked}0`)).runs : [])];
  showRun();
}

function pick(run: string | undefined): void {
  picked = run;
  history.replaceState(null, "", location.pathname + (run ? `?${new URLSearchParams({ run })}` : "") + location.hash);
  showRun();
}

export function followLatestRun(): void {
  pick(undefined);
  openTab("results");
}

const settingsOf = ({ settings, seed }: ListedRun): Portable => ({ ...portable(settings), seed });

export const saveSettings = (name: string, settings: Portable): void =>
  saveFile(`${name}.json`, [`${JSON.stringify(settings, null, 2)}\n`]);

async function download({ run, status }: ListedRun, format: "csv" | "jsonl"): Promise<void> {
  const { merchant_names } = await patiently<Stats>(`/stats?run=${run}`);
  const counts = { read: 0, written: 0 };
  const readPage = (cursor = ""): Promise<VisitsPage> => {
    notify("action", ["good", `Reading the run: ${count(counts.read)} visits so far…`]);
    return patiently(`/visits?${new URLSearchParams({ run, limit: "1000", cursor })}`);
  };
  const parts: Blob[] = [];
  for await (const text of exportRun(readPage, FORMATS[format], new Map(Object.entries(merchant_names)), counts))
    parts.push(new Blob([text]));
  saveFile(`run-${run}.${format}`, parts);
  const remark = status === "running" ? " The run is still going on." : "";
  announce(counts.written > 0 ? "good" : "warn", `Downloaded ${count(counts.written)} visits.${remark}`);
}

async function repeat(run: ListedRun): Promise<void> {
  if (!(await mayStartRun())) return;
  await api("POST", "/setting", settingsOf(run));
  followLatestRun();
}

const ACTIONS: Record<string, (run: ListedRun) => unknown> = {
  "download-csv": (run) => download(run, "csv"),
  "download-jsonl": (run) => download(run, "jsonl"),
  "download-run-settings": (run) => saveSettings(`settings-${run.run}`, settingsOf(run)),
  repeat,
};
for (const [id, action] of Object.entries(ACTIONS)) onPress(id, async () => action(shownRun() as ListedRun));

select.addEventListener("change", () => {
  pick(select.value || undefined);
  void refreshPage();
});
