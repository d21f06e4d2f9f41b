import * as z from "zod";
import { idSchema, offerSchema } from "../choice/offer.js";
import { flag, LARGEST, numeric, withDefault } from "../fields.js";

const MAX_SWEEP_POINTS = 1000;

const magnitude = numeric({ min: 0, max: LARGEST });

/** An offer that someone types: only its id and price are needed. */
const givenOfferSchema = z.object(
  {
    offer_id: idSchema,
    price: magnitude,
    uid: idSchema.nullish(),
    product_id: withDefault(idSchema, 1),
    quality: withDefault(magnitude, 1),
    merchant_id: withDefault(idSchema, "unknown"),
    amount: withDefault(numeric(), LARGEST),
    shipping_time: withDefault(z.object({ standard: magnitude }, { error: "must be {standard}" }), { standard: 0 }),
    prime: withDefault(flag, false),
  },
  { error: "must be an offer" },
);

const sweepFields = z.object(
  { offer_id: idSchema, from: magnitude, to: magnitude, step: numeric({ above: 0 }) },
  { error: "must be an object with offer_id, from, to and step" },
);
export type Sweep = z.infer<typeof sweepFields>;

/** The allowance keeps `to` in where the division falls short of a whole number only by rounding. */
export const countPoints = ({ from, to, step }: Sweep): number => Math.floor((to - from) / step + 1e-9) + 1;

const sweepSchema = sweepFields
  .refine(({ from, to }) => from <= to, { path: ["from"], error: "must be at most to" })
  .refine((sweep) => !(countPoints(sweep) > MAX_SWEEP_POINTS), {
    path: ["step"],
    error: `must be large enough to give at most ${MAX_SWEEP_POINTS} points`,
  });

export const previewRequestSchema = z.object(
  {
    offers: z.array(givenOfferSchema, { error: "must be a list of offers" }).nullish(),
    settings: z.record(z.string(), z.unknown(), { error: "must be an object of settings" }).nullish(),
    sweep: sweepSchema.nullish(),
  },
  { error: "the body must be a JSON object" },
);

const chancesSchema = z.array(z.object({ offer_id: idSchema, probability: z.number() }));

export const previewSchema = z.object({
  offers: chancesSchema,
  no_purchase: z.number(),
  by_behavior: z
    .array(z.object({ name: z.string(), share: z.number(), offers: chancesSchema, no_purchase: z.number() }))
    .describe("Each entry of the mix that is in use. Its figures add up to its share, and the entries to the whole."),
  curve: z.array(z.object({ price: z.number(), probability: z.number(), expected_revenue: z.number() })).optional(),
  market: z.array(offerSchema).optional().describe("The marketplace's offers, if none were given."),
  warnings: z.array(z.string()),
});

export type Preview = z.infer<typeof previewSchema>;
