import { InvalidInputError } from "../../base/errors.js";
import { parseInput } from "../../base/fields.js";
import { isSameJson } from "../../base/json.js";
import { listed } from "../../base/text/list.js";
import { suggest } from "../../base/text/nearest.js";
import { quotedName } from "../../base/text/redact.js";
import { drawScenario } from "../scenario/draw-scenario.js";
import type { Scenario } from "../scenario/scenario.js";
import { planNamed, scenarioSchema } from "../scenario/scenario.js";
import { scenarioWarnings } from "../warnings/scenario-warnings.js";
import type { Experiment, ExperimentOptions, LineUp } from "./experiment.js";
import { memoizeLast, readOptions, requirePlayable } from "./experiment.js";
import { Explainer } from "./explanation.js";
import { describeOpening, fieldWith, neutralOffers } from "./field.js";
import { SalesLedger } from "./sales-ledger.js";

const KINDS = ["A", "B"];
/** In a comparison against the field, the name of the row for the scenario's own rivals. */
export const OWN_RIVALS = "scenario";

/** The options of {@link compare}. */
export interface ComparisonOptions extends ExperimentOptions {
  /** Plays the merchant that differs against seven built-in strategies in turn, and against the scenario's own rivals. */
  field?: boolean;
  /** Which merchant the comparison is about, where that is not plain from what differs. */
  merchant?: string;
}

/** The line-ups are A and B against the first rival, then against the next, and so on. */
export interface ComparisonPlan extends Experiment {
  /** The merchants that are in both scenarios, and of those the ones that the comparison is about. */
  common: string[];
  subjects: string[];
  /** With the field: for each line-up, whom the subject meets. */
  rivals?: string[];
}

/** Those that the files treat differently. Failing that, the programs, whose own files may differ. Failing that, all. */
function subjectsOf([a, b]: [Scenario, Scenario], common: string[], named: string | undefined): string[] {
  if (named !== undefined && !common.includes(named))
    throw new InvalidInputError(`the merchant ${quotedName(named)} is not in both scenarios${suggest(named, common)}`);
  if (named !== undefined) return [named];
  const changed = common.filter(
    (name) => !isSameJson({ ...planNamed(a, name), files: null }, { ...planNamed(b, name), files: null }),
  );
  const programs = common.filter((name) => planNamed(a, name).command);
  return [changed, programs].find((names) => names.length > 0) ?? common;
}

function warningsOf(inputs: unknown[], sources: [Scenario, Scenario]): string[] {
  const [ofA = [], ofB = []] = sources.map((scenario, i) => scenarioWarnings(inputs[i], scenario));
  return [
    ...ofA.map((warning) => (ofB.includes(warning) ? warning : `in A, ${warning}`)),
    ...ofB.filter((warning) => !ofA.includes(warning)).map((warning) => `in B, ${warning}`),
    ...(sources[0].settings.duration_minutes === sources[1].settings.duration_minutes
      ? []
      : ["settings.duration_minutes differs, so the profits are those of episodes of different lengths"]),
  ];
}

/** The subject meets each strategy in two duels, being listed first once. The field is made from A, so both sides meet the same. */
function againstField(plan: ComparisonPlan): ComparisonPlan {
  const { sources, subjects } = plan;
  const [a, b] = sources as [Scenario, Scenario];
  const subject = subjects[0] as string;
  if (subjects.length > 1)
    throw new InvalidInputError(
      `the field plays against one merchant, and it could be any of the ${listed("merchant", subjects.map(quotedName))}; name it with --merchant`,
    );
  const lacking = planNamed(a, subject).offers.find(
    (offer) => !b.products.some(({ product_id }) => String(product_id) === String(offer.product_id)),
  );
  if (lacking)
    throw new InvalidInputError(`the field has A's offers, but B has no product ${quotedName(lacking.product_id)}`);

  const everyone = sources.flatMap(({ merchants }) => merchants);
  const hasBox = sources.every(({ settings }) => settings.buy_box);
  const own = everyone.length > sources.length ? plan.lineUps : [];
  const duels = fieldWith([], everyone, hasBox).flatMap(({ name }) =>
    [
      [subject, name],
      [name, subject],
    ].flatMap((names, order) =>
      KINDS.map(
        (kind, source): LineUp => ({ kind, source, names, label: order === 0 ? `${kind} against ${name}` : undefined }),
      ),
    ),
  );
  const marketsOf = memoizeLast((seed) => {
    const markets = sources.map((source) => drawScenario(source, seed)) as [Scenario, Scenario];
    return { markets, field: fieldWith(neutralOffers(markets[0], planNamed(markets[0], subject)), everyone, hasBox) };
  });
  return {
    ...plan,
    lineUps: [...own, ...duels],
    rivals: [
      ...own.map(() => OWN_RIVALS),
      ...duels.map(({ names }) => names.find((name) => name !== subject) as string),
    ],
    notes: [describeOpening(a, planNamed(a, subject))],
    scenarioOf({ lineUp, source, names }, seed) {
      const { markets, field } = marketsOf(seed);
      const market = markets[source] as Scenario;
      if (lineUp < own.length) return market;
      return {
        ...market,
        merchants: names.map((name) => field.find((rival) => rival.name === name) ?? planNamed(market, name)),
      };
    },
  };
}

/** Who gets a verdict. */
export const judgedIn = ({ rivals, subjects, common }: ComparisonPlan): string[] => (rivals ? subjects : common);

function withExplanation(plan: ComparisonPlan): ComparisonPlan {
  const names = judgedIn(plan);
  // Each rival has the same weight, however many pairs of line-ups it has.
  const rivals = plan.rivals?.filter((_, lineUp) => lineUp % 2 === 0) ?? [OWN_RIVALS];
  const weights = rivals.map((rival) => 1 / new Set(rivals).size / rivals.filter((other) => other === rival).length);
  return {
    ...plan,
    probe: (episode) => new SalesLedger(episode, names),
    newSummary: () => new Explainer(names, weights),
  };
}

export function planComparison(inputs: unknown[], options: ComparisonOptions): ComparisonPlan {
  const sources = inputs.map((input) => parseInput(scenarioSchema, input)) as [Scenario, Scenario];
  const { field, ...chosen } = readOptions(options, sources[0]);
  const [inA = [], inB = []] = sources.map(({ merchants }) => merchants.map(({ name }) => name));
  const common = inA.filter((name) => inB.includes(name));
  if (common.length === 0)
    throw new InvalidInputError("no merchant's name is in both scenarios, so there is nothing to compare");
  const [onlyInA, onlyInB] = [inA, inB].map((names) => names.find((name) => !common.includes(name)));
  const renamed =
    onlyInA &&
    onlyInB &&
    `${quotedName(onlyInA)} is only in A, and ${quotedName(onlyInB)} only in B, so neither gets a verdict; to compare them, give them one name`;
  if (renamed && field && options.merchant === undefined)
    throw new InvalidInputError(`${renamed}, or name another with --merchant`);
  const plan: ComparisonPlan = {
    ...chosen,
    sources,
    lineUps: KINDS.map((kind, source) => ({ kind, source, names: source === 0 ? inA : inB, label: kind })),
    common,
    subjects: subjectsOf(sources, common, options.merchant),
    warnings: [...warningsOf(inputs, sources), ...(renamed ? [renamed] : [])],
    notes: [],
    scenarioOf: ({ source }) => sources[source] as Scenario,
  };
  return requirePlayable(withExplanation(field ? againstField(plan) : plan));
}
