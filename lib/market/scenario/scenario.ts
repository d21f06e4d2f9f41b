import * as z from "zod";
import { dictionary, flag, LARGEST, numeric, oneOf, signedNumber, withDefault } from "../../base/fields.js";
import { suggest } from "../../base/text/nearest.js";
import type { BuyBoxSettings } from "../../demand/choice/buy-box.js";
import type { Offer } from "../../demand/choice/offer.js";
import { idSchema } from "../../demand/choice/offer.js";
import type { BehaviorEntry, Settings } from "../../demand/settings/schema.js";
import { settingsSchema } from "../../demand/settings/schema.js";
import { BUY_BOX } from "../strategies/buy-box.js";
import { strategies, strategyNamed } from "../strategies/registry.js";
import type { Product } from "../trading/listing.js";
import { refuseVariation, type Variation, variationSchema } from "./variation.js";

const MAX_MERCHANTS = 200;
const MAX_OFFERS = 10_000;
export const MAX_QUANTITY = 1e9;

const money = numeric({ min: 0, max: LARGEST });
const optional = <T>(schema: z.ZodType<T>): z.ZodType<T | null> => withDefault(schema.nullable(), null);
const NAME_RULE = "must be text of 1 to 100 characters";
const name = z.string({ error: NAME_RULE }).min(1, { error: NAME_RULE }).max(100, { error: NAME_RULE });

/** The length is checked first, so that too long a list is refused without reading it. */
function list<T>(item: z.ZodType<T>, most: number, what: string): z.ZodType<T[]> {
  const error = `must be a list of 1 to ${most} ${what}`;
  return z.array(z.unknown(), { error }).min(1, { error }).max(most, { error }).pipe(z.array(item));
}

const productSchema = z
  .object(
    { product_id: idSchema, name: optional(name), unit_price: money, fixed_order_cost: withDefault(money, 0) },
    { error: "must be an object with product_id and unit_price" },
  )
  .transform((product): Product => ({ ...product, name: product.name ?? `Product ${product.product_id}` }));

/** Any other field is an attribute, which a logit behavior can use. */
const offerFields = z.looseObject(
  {
    product_id: idSchema,
    price: signedNumber,
    quality: withDefault(money, 1),
    prime: withDefault(flag, false),
    shipping_time: withDefault(z.object({ standard: money, prime: money.nullish() }, { error: "must be {standard}" }), {
      standard: 5,
    }),
    cost: optional(money),
    stock: optional(numeric({ min: 0, max: MAX_QUANTITY, whole: true })),
  },
  { error: "must be an object with product_id and price" },
);
export const OFFER_KEYS: readonly string[] = Object.keys(offerFields.shape);

const COMMAND_RULE = 'must be a list of the program and its arguments, such as ["python3", "bot.py"]';
const FILES_RULE = 'must be a list of the files and folders that the command reads, such as ["config.json", "models"]';
const strategyNames = strategies.map((strategy) => strategy.name);
const strategyName = z.enum(strategyNames, {
  error: ({ input }) => `must be one of: ${strategyNames.join(", ")}${suggest(String(input), strategyNames)}`,
});

const merchantSchema = z
  .object(
    {
      name: name.refine((text) => text !== "__proto__", { error: "must not be __proto__" }),
      strategy: optional(strategyName),
      options: withDefault(z.unknown(), {}),
      command: optional(
        z
          .array(z.string({ error: "must be text" }), { error: COMMAND_RULE })
          .refine(([program]) => program, { error: COMMAND_RULE }),
      ),
      files: optional(
        z.array(z.string({ error: "must be a path" }).min(1, { error: "must be a path" }), { error: FILES_RULE }),
      ),
      every: withDefault(numeric({ min: 1, whole: true }), 1),
      offset: withDefault(numeric({ min: 0, whole: true }), 0),
      offers: list(offerFields, MAX_OFFERS, "offers"),
    },
    { error: "must be an object with name, offers, and a strategy or a command" },
  )
  .transform((merchant, context) => {
    if (!merchant.strategy === !merchant.command) {
      context.addIssue({ code: "custom", path: ["strategy"], message: "give either a strategy or a command" });
    }
    const parsed = (strategyNamed(merchant.strategy)?.schema ?? z.object({})).safeParse(merchant.options);
    for (const { path, message } of parsed.error?.issues ?? [])
      context.addIssue({ code: "custom", path: ["options", ...path], message });
    return { ...merchant, options: parsed.data ?? {} };
  });

export const scenarioFields = z.object(
  {
    settings: withDefault(settingsSchema, {} as Settings),
    step_seconds: withDefault(numeric({ min: 0.001, max: 1e9 }), 5),
    demand: withDefault(oneOf("sampled", "expected"), "sampled"),
    // Here null has a meaning of its own.
    price_step: numeric({ min: 1e-9, max: LARGEST }).nullable().default(0.01),
    holding_cost_rate: withDefault(money, 0),
    reorder: withDefault(flag, true),
    vary: withDefault(dictionary(variationSchema, "must map paths to how their values are drawn"), {}),
    products: list(productSchema, MAX_OFFERS, "products"),
    merchants: list(merchantSchema, MAX_MERCHANTS, "merchants"),
  },
  { error: "a scenario must be a JSON object" },
);

/** A market with its shoppers, products and merchants, with every default filled in. */
export type Scenario = z.output<typeof scenarioFields>;
export type MerchantPlan = Scenario["merchants"][number];

export const planNamed = ({ merchants }: Scenario, name: string): MerchantPlan =>
  merchants.find((merchant) => merchant.name === name) as MerchantPlan;

function* conflictsOf({
  products,
  merchants,
  demand,
  settings,
}: Scenario): Generator<[path: (string | number)[], message: string]> {
  if (settings.return_minutes && demand === "expected")
    yield [
      ["settings", "return_minutes"],
      'must be null, since expected demand has no single shoppers; or set demand to "sampled"',
    ];
  const productIds = new Set<string>();
  const names = new Set<string>();
  for (const [p, { product_id }] of products.entries()) {
    if (productIds.has(String(product_id))) yield [["products", p, "product_id"], "is that of an earlier product"];
    productIds.add(String(product_id));
  }
  if (merchants.flatMap(({ offers }) => offers).length > MAX_OFFERS)
    yield [["merchants"], `must have at most ${MAX_OFFERS} offers in all`];
  for (const [m, { name, strategy, offers }] of merchants.entries()) {
    if (strategy === BUY_BOX && !settings.buy_box)
      yield [["merchants", m, "strategy"], 'can be "buy_box" only with settings.buy_box'];
    if (names.has(name)) yield [["merchants", m, "name"], "is that of an earlier merchant"];
    names.add(name);
    for (const [o, { product_id }] of offers.entries()) {
      const path = ["merchants", m, "offers", o];
      if (!productIds.has(String(product_id))) yield [[...path, "product_id"], "must be the id of one of the products"];
    }
  }
}

/**
 * Parses a {@link ScenarioInput} into a {@link Scenario}, filling in defaults.
 * `parse` throws a `ZodError` that names each wrong field.
 */
export const scenarioSchema: z.ZodType<Scenario> = scenarioFields.transform((scenario, context) => {
  for (const [path, message] of conflictsOf(scenario)) context.addIssue({ code: "custom", path, message });
  for (const [path, variation] of Object.entries(scenario.vary)) {
    const message = refuseVariation(scenario, path, variation);
    if (message) context.addIssue({ code: "custom", path: ["vary", path], message });
  }
  return scenario;
});

/** A scenario as people write it. */
export interface ScenarioInput {
  settings?: Partial<Omit<Settings, "behaviors" | "buy_box">> & {
    behaviors?: (Partial<BehaviorEntry> & { name: string })[];
    buy_box?: (Partial<BuyBoxSettings> & Pick<BuyBoxSettings, "coefficients">) | null;
  };
  step_seconds?: number;
  demand?: "sampled" | "expected";
  price_step?: number | null;
  holding_cost_rate?: number;
  reorder?: boolean;
  vary?: Record<string, Variation>;
  products: (Partial<Product> & Pick<Product, "product_id" | "unit_price">)[];
  merchants: (Partial<Omit<MerchantPlan, "offers">> & {
    name: string;
    offers: (Partial<MerchantPlan["offers"][number]> & Pick<Offer, "product_id" | "price">)[];
  })[];
}
