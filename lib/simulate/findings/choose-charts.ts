import { signedMoney } from "../../base/text/money.js";
import { printable } from "../../base/text/redact.js";
import { meanOf } from "../../demand/choice/vectors.js";
import { auditOf, scoreOf } from "../../market/audit/audit.js";
import { curveTrials } from "../../market/audit/fixed-prices.js";
import { type AuditPlan, OWN } from "../../market/audit/plan.js";
import type { AuditSummary } from "../../market/audit/summary.js";
import type { Trials } from "../../market/audit/trials.js";
import { rivalsOf, scoresOf } from "../../market/experiments/compare.js";
import type { ComparisonPlan } from "../../market/experiments/compare-plan.js";
import type { Scoreboard } from "../../market/experiments/scoreboard.js";
import type { Trace } from "../trace.js";
import type { Charts, Panel, PriceView } from "./charts.js";
import { rivalName } from "./comparison.js";

// Which matches a report draws.

/** More dots than this would only hide each other. */
const MAX_DOTS = 5000;

export interface ChartSource {
  /** By match. One that was not kept is played again. */
  traces(indexes: number[]): Promise<Map<number, Trace>>;
  profitsOf(trials: Trials): Promise<number[]>;
}

/** The positions of the values, from the lowest to the highest. */
const ascending = (values: number[]): number[] =>
  [...values.keys()].sort((a, b) => (values[a] as number) - (values[b] as number));

const medianAt = (values: number[]): number => ascending(values)[(values.length - 1) >> 1] as number;

/** Gives the panel of each of these matches. */
async function panelsOf(board: Scoreboard, source: ChartSource, indexes: number[]): Promise<(index: number) => Panel> {
  const { lineUps } = board.experiment;
  const traces = await source.traces([...new Set(indexes)]);
  return (index) => {
    const trace = traces.get(index) as Trace;
    return { trace, names: trace.names ?? lineUps[index % lineUps.length]?.names ?? [] };
  };
}

export async function comparisonCharts(board: Scoreboard, source: ChartSource): Promise<Charts> {
  const plan = board.experiment as ComparisonPlan;
  const { lineUps, rivals, seed } = plan;
  const merchant = plan.subjects[0] as string;
  const [inA, inB] = scoresOf(plan, merchant, rivalsOf(plan));
  const values = Array.from({ length: board.episodes }, (_, e) => board.scoreIn(e, inB) - board.scoreIn(e, inA));
  const order = ascending(values);
  const seeds = Object.entries({
    "A typical seed": medianAt(values),
    "B's best seed": order.at(-1),
    "B's worst seed": order[0],
  });
  // Each line-up of A is followed by its twin of B.
  const pairs = [...lineUps.keys()].filter((i) => i % 2 === 0 && lineUps[i]?.label);
  const shown = seeds.flatMap(([what, episode = 0]) =>
    pairs.map((lineUp) => ({
      labels: [
        `${what}: ${seed + episode} (${signedMoney(values[episode] as number)}${rivals ? " over all rivals" : ""})`,
        ...(rivals ? [`against ${rivalName(rivals[lineUp] as string)}`] : []),
      ],
      index: episode * lineUps.length + lineUp,
    })),
  );
  const panelOf = await panelsOf(
    board,
    source,
    shown.flatMap(({ index }) => [index, index + 1]),
  );
  const choices = shown.map(({ labels, index }) => ({
    labels,
    panels: ["A", "B"].map((title, side) => ({ title, ...panelOf(index + side) })),
  }));
  return {
    differences: { merchant, firstSeed: seed, values: values.slice(0, MAX_DOTS), mean: meanOf(values) },
    prices: [{ title: "Prices in A and in B", menus: ["Seed", ...(rivals ? ["Rival"] : [])], choices }],
  };
}

export async function tournamentCharts(board: Scoreboard, source: ChartSource): Promise<Charts> {
  const { lineUps } = board.experiment;
  const together = lineUps.length - 1;
  const duels = [...lineUps.keys()].filter((i) => i < together && lineUps[i]?.label);
  const panelOf = await panelsOf(board, source, [together, ...duels]);
  const choiceOf = (index: number): PriceView["choices"][number] => ({
    labels: [lineUps[index]?.label as string],
    panels: [panelOf(index)],
  });
  const note = "Lines at one price cover each other. A click on a name hides or shows its line.";
  return {
    prices: [
      { title: "Prices when all play together, on the first seed", note, menus: [], choices: [choiceOf(together)] },
      {
        title: "Prices in a duel, on the first seed",
        menus: ["Match"],
        colorsByPosition: true,
        choices: duels.map(choiceOf),
      },
    ],
  };
}

async function curveOf(board: Scoreboard, source: ChartSource): Promise<Charts["curve"]> {
  const plan = board.experiment as AuditPlan;
  const trials = curveTrials(plan, board.episodes);
  const own = Array.from({ length: trials.episodes }, (_, episode) => board.scoreIn(episode, scoreOf(board, OWN)));
  const isSingle = plan.subject.offers.length === 1;
  return {
    merchant: plan.subject.name,
    axis: isSingle ? "Fixed price" : "Mean fixed price",
    prices: trials.candidates.map(meanOf),
    profits: await source.profitsOf(trials),
    best: meanOf(plan.fixedPrices ?? []),
    own: meanOf(own),
    note: `Each price is played on the first ${trials.episodes} seed(s), with the rivals answering.${isSingle ? "" : " The margins of all offers are scaled together, and the axis has the mean of their prices."} The best one was chosen on other seeds, and so may lie beside the peak.`,
  };
}

export async function auditCharts(board: Scoreboard, source: ChartSource): Promise<Charts> {
  const { lineUps, seed, subject } = board.experiment as AuditPlan;
  const { regret, best_fixed, deviation } = auditOf(board);
  const name = printable(subject.name);
  const { shocks } = board.summarized() as AuditSummary;
  const shock = deviation && shocks[medianAt(shocks.map(({ gain }) => gain))];
  const profits = Array.from({ length: board.episodes }, (_, episode) => board.scoreIn(episode, scoreOf(board, OWN)));
  const typical = medianAt(profits);
  const calm = (shock?.episode ?? typical) * lineUps.length;
  const panelOf = await panelsOf(board, source, [typical * lineUps.length, ...(shock ? [calm, calm + 1] : [])]);
  const prices: PriceView[] = [
    {
      title: `Prices on a typical seed, ${seed + typical}${regret ? `, with the best response for ${name}` : ""}`,
      note: regret ? "The best response is best only if the rivals' prices stay as they are." : undefined,
      menus: [],
      choices: [{ labels: [], panels: [panelOf(typical * lineUps.length)] }],
    },
  ];
  if (deviation && shock)
    prices.push({
      title: `Prices around the forced turn, on seed ${seed + shock.episode}`,
      note: `The upright line is the forced turn, and dashed lines are the undisturbed episode. This seed's gain, ${signedMoney(shock.gain)}, is the median of all, and their mean is ${signedMoney(deviation.gain)}.`,
      menus: [],
      choices: [
        {
          labels: [],
          panels: [{ ...panelOf(calm + 1), backdrop: { label: "undisturbed", trace: panelOf(calm).trace } }],
        },
      ],
      focus: shock.step,
    });
  return { curve: best_fixed ? await curveOf(board, source) : undefined, prices };
}
