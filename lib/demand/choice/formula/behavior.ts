import * as z from "zod";
import type { FieldError } from "../../../base/errors.js";
import { dictionary, numeric, signedNumber, withDefault } from "../../../base/fields.js";
import { quotedName } from "../../../base/text/redact.js";
import { defineBehavior, type Picker, scaledToOne } from "../behavior.js";
import { LOYALTY } from "../features.js";
import { softmax } from "../logit.js";
import type { Offer } from "../offer.js";
import { Formula, RESERVED_NAMES } from "./compile.js";
import { formulaFailure } from "./failure.js";
import { FormulaSyntaxError, MAX_LENGTH } from "./syntax.js";

const NEVER = Number.NEGATIVE_INFINITY;

/** A cleared form field is none, and a constant may be given as a number. */
const expression = z
  .preprocess(
    (text) =>
      typeof text === "number" ? String(text) : typeof text === "string" && text.trim() === "" ? null : (text ?? null),
    z
      .string({ error: "must be text" })
      .max(MAX_LENGTH, { error: `must be at most ${MAX_LENGTH} characters` })
      .nullable(),
  )
  .meta({ default: null });

const fields = {
  probability: expression.describe("an expression for each offer's chance of being picked"),
  utility: expression.describe("or else one for its utility in a logit, in which buying nothing has 0"),
  parameters: withDefault(dictionary(signedNumber, "must map names to numbers"), {}).describe(
    "named numbers for the expression",
  ),
  period_minutes: withDefault(numeric({ min: 0.001, max: 1e9 }), 1).describe("the length of a period"),
  product_fields: withDefault(
    dictionary(dictionary(signedNumber, "must map fields to numbers"), "must map products to their fields"),
    {},
  ).describe("for each product, or for *, the fields that its offers do not carry"),
  product_key: withDefault(z.string({ error: "must name a field" }), "product_id").describe(
    "the offer's field that names its product there",
  ),
};
type FormulaSettings = z.output<z.ZodObject<typeof fields>>;

/** Once for a version of the settings. */
const compiled = new WeakMap<FormulaSettings, Formula>();

function formulaOf(settings: FormulaSettings): Formula {
  const { utility, probability, parameters } = settings;
  const formula =
    compiled.get(settings) ?? new Formula(utility ?? probability ?? "0", new Map(Object.entries(parameters)), settings);
  compiled.set(settings, formula);
  return formula;
}

function conflict(settings: FormulaSettings): FieldError | undefined {
  const { utility, probability, parameters } = settings;
  if (utility !== null && probability !== null)
    return { path: "utility", message: "give either probability or utility, not both" };
  for (const name of Object.keys(parameters)) {
    if (RESERVED_NAMES.has(name))
      return { path: `parameters.${name}`, message: "is a name that formulas have already" };
    if (!/^[\p{L}_][\p{L}\d_]*$/u.test(name))
      return {
        path: `parameters.${name}`,
        message: "must be a name of letters, digits and _, which begins with no digit",
      };
  }
  // Too long a text has its own error, and must not be parsed.
  if ((utility ?? probability ?? "").length > MAX_LENGTH) return undefined;
  try {
    formulaOf(settings);
    return undefined;
  } catch (error) {
    if (error instanceof FormulaSyntaxError)
      return { path: utility === null ? "probability" : "utility", message: error.message };
    throw error;
  }
}

/** Whole microseconds, so that three periods of 0.1 minutes end at 18 s. */
const periodMs = ({ period_minutes }: FormulaSettings): number => Math.round(period_minutes * 6e7) / 1000;

function picker(settings: FormulaSettings): Picker {
  const formula = formulaOf(settings);
  const { scope, root } = formula;
  const isUtility = settings.utility !== null;
  const length = periodMs(settings);
  return (offers, context, buffer) => {
    const { moment, maxPrice } = context;
    scope.offers = offers;
    scope.period = moment.period ?? Math.floor((moment.time ?? 0) / length);
    scope.seed = moment.seed;
    scope.round++;
    const values = buffer ?? new Float64Array(offers.length);
    for (let i = 0; i < offers.length; i++) {
      const value = root.value(i);
      // Nobody buys above the cap, so the formula need not be defined there.
      const isCapped = (offers[i] as Offer).price > maxPrice;
      if (isUtility && (isCapped || value === NEVER)) values[i] = NEVER;
      else if (Number.isFinite(value)) values[i] = isUtility ? value : Math.max(0, value);
      else if (isCapped) values[i] = 0;
      else if (context.isSearch) return values.fill(Number.NaN);
      else throw formulaFailure(formula, i);
    }
    return isUtility ? softmax(values, true) : scaledToOne(values, context);
  };
}

export const formula = defineBehavior({
  name: "formula",
  description: "Buys by a formula of your own, for each offer's probability or its utility.",
  settings: fields,
  example: { utility: "5 - 0.15 * price" },
  conflict,
  missing: ({ probability, utility }) =>
    probability === null && utility === null
      ? { path: "probability", message: "give either probability or utility" }
      : undefined,
  picker,
  reads(settings) {
    const { names, fields: read } = formulaOf(settings);
    return {
      periodMs: names.has("period") ? periodMs(settings) : undefined,
      shocks: names.has("shock"),
      loyalty: names.has(LOYALTY) || read.has(LOYALTY),
      fields: Object.keys(settings.product_fields).length > 0 ? new Map([[settings.product_key, []], ...read]) : read,
      isSeparable: settings.utility === null && !names.has("sum") && !names.has("mean"),
    };
  },
  warnings: (settings) =>
    Object.keys(settings.parameters)
      .filter((name) => !formulaOf(settings).names.has(name))
      .map((name) => ({ path: `parameters.${name}`, message: `the parameter ${quotedName(name)} is not used` })),
});
