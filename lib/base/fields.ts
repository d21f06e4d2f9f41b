import * as z from "zod";
import { type FieldError, InvalidInputError } from "./errors.js";
import { isRecord } from "./json.js";

// Schema pieces for input that people and forms write. Each error message says what is allowed.

/** Keeps sums and products of settings and prices finite. */
export const LARGEST = 1e12;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

export const fromNumericText = (value: unknown): unknown =>
  typeof value === "string" && DECIMAL.test(value.trim()) ? Number(value) : value;

interface Bounds {
  min?: number;
  above?: number;
  max?: number;
  whole?: boolean;
}

function describeBounds({ min, above, max, whole }: Bounds): string {
  const kind = whole ? "a whole number" : "a number";
  const upper = max === undefined ? "" : ` and at most ${max}`;
  if (above !== undefined) return `must be ${kind} above ${above}${upper}`;
  if (min === undefined) return `must be ${kind}`;
  return max === undefined ? `must be ${kind} of ${min} or more` : `must be ${kind} from ${min} to ${max}`;
}

/** A number, or a string that spells one. */
export function numeric(bounds: Bounds = {}): z.ZodType<number> {
  const error = describeBounds(bounds);
  let schema = bounds.whole ? z.int({ error }) : z.number({ error });
  if (bounds.min !== undefined) schema = schema.min(bounds.min, { error });
  if (bounds.above !== undefined) schema = schema.gt(bounds.above, { error });
  if (bounds.max !== undefined) schema = schema.max(bounds.max, { error });
  return z.preprocess(fromNumericText, schema);
}

/** A whole number that may be `null` or absent. */
export const optionalWhole = (min?: number): z.ZodType<number | undefined> =>
  numeric({ min, whole: true })
    .nullish()
    .transform((value) => value ?? undefined);

export const signedNumber = numeric({ min: -LARGEST, max: LARGEST });

export const flag: z.ZodType<boolean> = z.preprocess(
  (value) => (typeof value === "string" && /^(true|false)$/i.test(value) ? value.toLowerCase() === "true" : value),
  z.boolean({ error: "must be true or false" }),
);

export const oneOf = <const T extends string>(...values: T[]): z.ZodType<T> =>
  z.enum(values, { error: `must be one of: ${values.join(", ")}` });

/** A field that takes `fallback` when it is `null` or absent. */
export const withDefault = <T>(schema: z.ZodType<T>, fallback: T): z.ZodType<T> =>
  z.preprocess((value) => value ?? fallback, schema).meta({ default: fallback });

/** An object with free keys. A `null` value, which is a cleared form field, removes its key. */
export const dictionary = <T>(value: z.ZodType<T>, error: string): z.ZodType<Record<string, T>> =>
  z.preprocess(
    (input) => (isRecord(input) ? Object.fromEntries(Object.entries(input).filter(([, v]) => v !== null)) : input),
    z.record(z.string(), value, { error }),
  );

const isHttpUrl = (text: string): boolean => /^https?:\/\/[^\s\p{Cc}]+$/iu.test(text) && URL.canParse(text);
const URL_RULE = "must be an http:// or https:// URL";

export const httpUrl = z.string({ error: URL_RULE }).trim().max(2000).refine(isHttpUrl, { error: URL_RULE });

/** Words, separated by commas or spaces. */
export const wordList = z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean));

export const originList = wordList
  .refine((urls) => urls.every(isHttpUrl), { error: "must be origins such as https://ui.example, separated by commas" })
  .transform((urls) => urls.map((url) => new URL(url).origin));

const MAX_ERRORS = 100;

export function fieldErrors(error: z.ZodError, ...prefix: string[]): FieldError[] {
  return error.issues
    .slice(0, MAX_ERRORS)
    .map(({ path, message }) => ({ path: [...prefix, ...path].join("."), message }));
}

export function parseInput<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input);
  if (!result.success) throw new InvalidInputError(fieldErrors(result.error));
  return result.data;
}
