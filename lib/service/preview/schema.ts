import * as z from "zod";
import { numeric, signedNumber } from "../../base/fields.js";
import { idSchema, listedOfferSchema, offerSchema } from "../../demand/choice/offer.js";
import { occasionFields } from "../../demand/shoppers/occasion.js";

const MAX_SWEEP_POINTS = 1000;

const sweepFields = z.object(
  {
    offer_id: idSchema,
    from: signedNumber,
    to: signedNumber,
    step: numeric({ above: 0 }),
    cost: signedNumber.nullish(),
  },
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
    offers: z.array(offerSchema, { error: "must be a list of offers" }).nullish(),
    settings: z.record(z.string(), z.unknown(), { error: "must be an object of settings" }).nullish(),
    sweep: sweepSchema.nullish(),
    ...occasionFields,
  },
  { error: "the body must be a JSON object" },
);

const probabilitiesSchema = z.array(z.object({ offer_id: idSchema, probability: z.number() }));

const pointSchema = z.object({ price: z.number(), probability: z.number(), expected_revenue: z.number() });
export type Point = z.infer<typeof pointSchema>;

export const previewSchema = z.object({
  offers: z.array(
    probabilitiesSchema.element.extend({
      buy_box: z.number().optional().describe("With the setting buy_box: its share of the box."),
    }),
  ),
  no_purchase: z.number(),
  by_behavior: z
    .array(
      z.object({
        name: z.string(),
        segment: z.string(),
        share: z.number(),
        offers: probabilitiesSchema,
        no_purchase: z.number(),
      }),
    )
    .describe("Each entry of the mix that is in use. Its figures add up to its share, and the entries to the whole."),
  curve: z.array(pointSchema).optional(),
  best: pointSchema
    .optional()
    .describe("With sweep.cost: the most profitable price to the cent, if any makes a profit."),
  market: z.array(listedOfferSchema).optional().describe("The marketplace's offers, if none were given."),
  warnings: z.array(z.string()),
});

export type Preview = z.infer<typeof previewSchema>;
