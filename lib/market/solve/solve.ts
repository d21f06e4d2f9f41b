import { InvalidInputError } from "../../base/errors.js";
import { parseInput } from "../../base/fields.js";
import { listed } from "../../base/text/list.js";
import { groupByProduct } from "../../demand/choice/offer.js";
import { sum } from "../../demand/choice/vectors.js";
import { firstVisitWarning, momentWarnings, SCALED_DOWN } from "../../demand/settings/warnings.js";
import { mixOf } from "../../demand/shoppers/mix.js";
import { type Occasion, occasionSchema } from "../../demand/shoppers/occasion.js";
import type { Scenario, ScenarioInput } from "../scenario/scenario.js";
import { scenarioSchema } from "../scenario/scenario.js";
import { demandOf, Scene } from "../simulation/scene.js";
import { isGain, largestChange, PriceGame } from "../strategies/price-game.js";
import type { Listing } from "../trading/listing.js";
import { rangeWarnings } from "../warnings/data-range.js";
import { scenarioWarnings, whyNobodyBuys } from "../warnings/scenario-warnings.js";
import { levelPrices, shareAmongEquals } from "./joint-ties.js";
import { Solver } from "./solver.js";

export const MAX_SOLVED_OFFERS = 100;
/** In offers priced, for each stage of a search. */
const WORK_BUDGET = 12_000_000;

/** A set of prices, and what each merchant earns at them. */
export interface Benchmark {
  /** By offer id. */
  prices: Record<string, number>;
  /** The expected profit of one visit, by merchant name. */
  profit_per_visit: Record<string, number>;
}

/** What {@link solve} finds. */
export interface Solution {
  /** The one-shot Nash equilibrium, or `null` if none was found. */
  nash: Benchmark | null;
  /** The prices of the highest joint profit, as a cartel would set them. */
  joint: Benchmark;
  warnings: string[];
}

/** The positions in `listings` of each merchant's offers. */
function ownersOf(listings: readonly Listing[]): number[][] {
  const accounts = [...new Set(listings.map(({ account }) => account))];
  return accounts.map((owner) => listings.flatMap(({ account }, i) => (account === owner ? i : [])));
}

/** The most offers whose prices must be searched together. */
export function offersToSearch({ merchants, settings }: Scenario): number {
  const offers = merchants.flatMap((merchant) => merchant.offers);
  if (!mixOf(settings).isSeparable) return offers.length;
  const counts = new Map<string, number>();
  for (const { product_id } of offers) counts.set(String(product_id), (counts.get(String(product_id)) ?? 0) + 1);
  return Math.max(...counts.values());
}

/** With `product_popularity` a shopper sees one product, so each product is a game of its own, as under a separable formula. */
function independentGames({ market, demand: { mix } }: Scene): number[][] {
  const isSplit = mix.popularity.size > 0 || mix.isSeparable;
  return isSplit ? [...groupByProduct(market.offers).values()] : [[...market.offers.keys()]];
}

interface Found {
  nash?: number[];
  joint: number[];
  warnings: Set<string>;
}

/**
 * Under a linear demand, raising a price that has long stopped selling still sends shoppers to the other offers, without
 * end. Such a formula is meant only for prices at which all sell, so the joint prices are sought among those.
 */
function keepAllSelling(game: PriceGame, solver: Solver): string | undefined {
  const { model, offers, prices } = game;
  if (!model.settings.behaviors.some(({ amount, settings }) => amount > 0 && settings.probability)) return undefined;
  const all = [...offers.keys()];
  const chances = model.probabilities(offers);
  const selling = offers.filter((_, i) => (chances[i] as number) > 0);
  if (selling.length === 0 || !isGain(sum(chances), sum(model.probabilities(selling)), 1e-9)) return undefined;
  game.mustAllSell = true;
  const within = solver.joint();
  const isFound = Number.isFinite(game.profit(all));
  game.mustAllSell = false;
  game.prices = isFound ? within : prices;
  return isFound
    ? "the joint prices are the best at which no offer is priced beyond where it stops selling; by the formula, its rivals would earn ever more if it were"
    : undefined;
}

function searchGames(scene: Scene, onProgress?: (share: number) => void): Found {
  const { scenario, market } = scene;
  const costs = market.listings.map(({ cost }) => cost);
  const found: Found = { nash: [...costs], joint: [...costs], warnings: new Set() };
  const games = independentGames(scene);
  const budget = WORK_BUDGET / Math.sqrt(games.length);
  // Each game has the whole demand, which scales its profits and moves no price.
  const demand = demandOf(scenario, { ...scenario.settings, product_popularity: {} }, scene.demand.context.moment);
  for (const [number, positions] of games.entries()) {
    const listings = positions.map((i) => market.listings[i] as Listing);
    const { popularity } = scene.demand.mix;
    const isWanted =
      games.length === 1 || popularity.size === 0 || popularity.get(String(listings[0]?.offer.product_id));
    if (!isWanted) continue;
    const game = new PriceGame(listings, demand);
    const report = (): void => onProgress?.((number + 1 - Math.exp(-game.work / (3 * budget))) / games.length);
    const solver = new Solver(game, ownersOf(listings), budget, report);
    const { prices, isUnique } = solver.nash();
    game.prices = solver.joint();
    const remark = keepAllSelling(game, solver);
    if (remark) found.warnings.add(remark);
    levelPrices(game);
    const sells = sum(demand.probabilities(game.offers)) > 0;
    if (!prices && sells) found.nash = undefined;
    for (const [j, i] of sells ? positions.entries() : []) {
      found.joint[i] = game.prices[j] as number;
      if (found.nash && prices) found.nash[i] = prices[j] as number;
    }
    if (!isUnique) found.warnings.add("there is more than one equilibrium; this is the first that was found");
    if (solver.wasCutShort)
      found.warnings.add(
        "the search reached its work limit, so it may have missed an equilibrium or a higher joint profit",
      );
  }
  return found;
}

function capWarnings(prices: number[], cap: number): string[] {
  const withdrawn = prices.flatMap((price, i) => (price > cap ? i + 1 : []));
  return [
    prices.some((price) => Math.abs(price - cap) < 1e-6) &&
      `max_buying_price (${cap}) is what holds the joint prices down`,
    withdrawn.length > 0 &&
      `joint profit is highest with ${listed("offer", withdrawn)} withdrawn, at any price above max_buying_price`,
  ].filter((warning) => warning !== false);
}

/**
 * Finds a scenario's one-shot Nash prices and the prices of the highest joint profit, under its exact demand. Stock,
 * `price_step` and the strategies are ignored.
 *
 * @param input A scenario with at most 100 offers, or as many of each product if a formula keeps the products apart.
 * @param onProgress Called now and then with an estimate of the share of the work that is done.
 * @param occasion The period, and the seed of the shocks, for a formula that has those.
 * @returns Both sets of prices, each merchant's profit at them, and warnings.
 * @throws An `Error` that names each wrong field, or says that there are too many offers.
 */
export function solve(
  input: ScenarioInput | Scenario,
  onProgress?: (share: number) => void,
  occasion: Occasion = {},
): Solution {
  const moment = parseInput(occasionSchema, occasion);
  const scenario = parseInput(scenarioSchema, input);
  const { settings } = scenario;
  const offers = offersToSearch(scenario);
  if (offers > MAX_SOLVED_OFFERS)
    throw new InvalidInputError(`solve takes at most ${MAX_SOLVED_OFFERS} offers; this scenario has ${offers}`);
  const scene = new Scene({ ...scenario, price_step: null }, 0, demandOf(scenario, settings, moment));
  const { listings } = scene.market;
  const owners = ownersOf(listings);
  const { nash, joint, warnings } = searchGames(scene, onProgress);

  const game = new PriceGame(listings, scene.demand);
  const profitsAt = (prices: number[]): number[] => {
    game.prices = prices;
    return owners.map((own) => game.profit(own));
  };
  const describe = (prices: number[], profits: number[]): Benchmark => ({
    prices: Object.fromEntries(prices.map((price, i) => [i + 1, price])),
    profit_per_visit: Object.fromEntries(scenario.merchants.map(({ name }, m) => [name, profits[m] as number])),
  });
  const earned = profitsAt(joint);
  const sells = sum(scene.demand.probabilities(game.offers)) > 0;
  // As at the joint prices, this notes whether a formula had to be scaled down.
  if (nash && sells)
    scene.demand.probabilities(game.offers.map((offer, i) => ({ ...offer, price: nash[i] as number })));
  const splitting = new PriceGame(listings, demandOf(scenario, { ...settings, tie_break: "random" }, moment));
  splitting.prices = joint;
  const shared = shareAmongEquals(splitting, owners, earned);

  const findings = sells
    ? [
        ...(nash
          ? []
          : [
              "no equilibrium was found: at all prices that were tried, some merchant gains by moving, as in a price war that goes in cycles",
            ]),
        ...warnings,
        ...(nash ? rangeWarnings("the Nash prices", scenario, nash) : []),
        ...rangeWarnings("the joint prices", scenario, joint),
        ...capWarnings(joint, settings.max_buying_price),
      ]
    : [
        `nothing sells at any price that covers its cost, so no equilibrium is given: ${whyNobodyBuys(game.offers, scene.demand)}`,
      ];
  if (largestChange(earned, shared) > 1e-6 * Math.max(...earned))
    findings.push(
      "the joint prices favour one of several equal merchants, by tie_break or by its role; their profits are shown shared evenly",
    );
  if (Object.keys(scenario.vary).length > 0)
    findings.push("vary is ignored: these are the prices for the file's own values");
  return {
    nash: nash && sells ? describe(nash, profitsAt(nash)) : null,
    joint: describe(joint, shared),
    warnings: [
      ...findings,
      ...momentWarnings("this solution", settings, moment),
      ...(scene.demand.context.wasScaled ? [SCALED_DOWN] : []),
      ...(settings.return_minutes ? [firstVisitWarning("this solution")] : []),
      ...scenarioWarnings(input, scenario),
    ],
  };
}
