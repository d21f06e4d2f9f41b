import type { RateProfile } from "../../demand/arrivals/rate-profile.js";
import { loadClock } from "../../demand/arrivals/rate-profile.js";
import { Chart } from "../chart.js";
import { element } from "../dom.js";
import { count } from "../format.js";
import { type Editor, firstStep, valueEditor } from "./editor.js";
import { rowsEditor } from "./rows.js";

const SAMPLES = 600;

/** One chart serves every drawing of the form. */
const picture = element("div", { id: "profile-chart" });
const chart = new Chart(picture, "The factor on the rate over the time of a run");

function draw(rows: string[][], repeat: boolean): void {
  const points = rows.map(([minute, factor]) => ({
    minute: Number(minute || Number.NaN),
    factor: Number(factor || Number.NaN),
  }));
  const isValid = points.every(({ minute, factor }, i) => minute >= (points[i - 1]?.minute ?? 0) && factor >= 0);
  picture.hidden = points.length === 0;
  if (!isValid) chart.say("The picture needs rising minutes, and factors of 0 or more.");
  if (!isValid || picture.hidden) return;
  const clock = loadClock({ points, repeat });
  const span = 60 * ((points.at(-1)?.minute ?? 0) * (repeat ? 2 : 1.25) || 1);
  // The points themselves are among the samples, so that no narrow spike is missed.
  const seconds = [
    ...Array.from({ length: SAMPLES + 1 }, (_, i) => (span * i) / SAMPLES),
    ...points.map(({ minute }) => 60 * minute),
  ];
  seconds.sort((a, b) => a - b);
  const values = seconds.map((second) => clock.factorAt(1000 * second));
  chart.draw({ label: "Time", kind: "elapsed", values: seconds }, [
    { label: "Factor on the rate", color: "--accent", format: (factor) => `${count(factor)}×`, values },
  ]);
}

export function profileEditor(profile: RateProfile | null): Editor {
  const rows = rowsEditor(
    {
      noun: "point",
      columns: [{ title: "Minute" }, { title: "Factor" }],
      keyColumns: 0,
      next: (earlier) => [String(Number(earlier.at(-1)?.[0] ?? -1) + 1 || 0), earlier.at(-1)?.[1] ?? "1"],
    },
    profile?.points.map(({ minute, factor }) => [minute, factor]) ?? [],
  );
  const repeat = valueEditor("rate_profile.repeat", "Repeat the profile", profile?.repeat ?? false);
  const redraw = (): void => {
    repeat.view.hidden = rows.read().length === 0;
    draw(rows.read(), repeat.read() === "true");
  };
  redraw();
  return {
    view: element(
      "div",
      { className: "profile", oninput: redraw },
      element("div", { className: "stack" }, rows.view, repeat.view),
      picture,
    ),
    read() {
      const points = rows.read().map(([minute, factor]) => ({ minute, factor }));
      return points.length > 0 ? { points, repeat: repeat.read() } : null;
    },
    locate: (path, stored) => rows.locate(firstStep(path)[1], stored),
  };
}
