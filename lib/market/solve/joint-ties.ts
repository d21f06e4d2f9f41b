import type { PriceGame } from "../strategies/price-game.js";

// The joint optimum is often a tie, and which merchant the search happens to favour says nothing of the market.

const isClose = (a: number, b: number, scale: number): boolean => Math.abs(a - b) <= 1e-7 * Math.abs(scale);

/** Gives offers of equal cost the price of their best seller, wherever that loses nothing. */
export function levelPrices(game: PriceGame): void {
  const { offers, costs } = game;
  const all = offers.map((_, i) => i);
  const best = game.profit(all);
  const keys = [
    (i: number): string => `${costs[i]} ${offers[i]?.product_id} ${offers[i]?.quality}`,
    (i: number): string => `${costs[i]} ${offers[i]?.product_id}`,
    (i: number): string => `${costs[i]}`,
  ];
  for (const keyOf of keys) {
    for (const key of new Set(all.map(keyOf))) {
      const before = game.prices;
      const sales = game.model.probabilities(offers);
      const group = all.filter((i) => keyOf(i) === key);
      const leader = group.reduce((a, b) => ((sales[b] as number) > (sales[a] as number) ? b : a));
      game.prices = before.map((price, i) => (group.includes(i) ? (before[leader] as number) : price));
      if (game.profit(all) < best - 1e-9 * Math.abs(best)) game.prices = before;
    }
  }
}

/**
 * `profits`, with each merchant's replaced by the mean over its equals: those whose profit it would get by trading
 * prices with them. `game` splits ties, since the order of a list makes no merchant unequal.
 */
export function shareAmongEquals(game: PriceGame, owners: number[][], profits: number[]): number[] {
  const { prices, costs, offers } = game;
  const total = profits.reduce((sum, profit) => sum + profit, 0);
  const split = owners.map((own) => game.profit(own));
  const rangeOf = (own: number[]): [position: number, key: string][] =>
    own
      .map((i): [number, string] => [i, `${offers[i]?.product_id} ${costs[i]}`])
      .sort((a, b) => a[1].localeCompare(b[1]));
  const ranges = owners.map(rangeOf);
  const areEqual = (a: number, b: number): boolean => {
    const [first = [], second = []] = [ranges[a], ranges[b]];
    if (first.length !== second.length || first.some(([, key], j) => key !== second[j]?.[1])) return false;
    const traded = [...prices];
    for (const [j, [i]] of first.entries()) {
      const other = second[j]?.[0] as number;
      [traded[i], traded[other]] = [prices[other] as number, prices[i] as number];
    }
    game.prices = traded;
    const ofA = game.profit(owners[a] as number[]);
    const ofB = game.profit(owners[b] as number[]);
    return isClose(ofA, split[b] as number, total) && isClose(ofB, split[a] as number, total);
  };
  const classes: number[][] = [];
  for (const m of owners.keys()) {
    const equals = classes.find(([first]) => areEqual(first as number, m));
    if (equals) equals.push(m);
    else classes.push([m]);
  }
  game.prices = prices;
  const shared = [...profits];
  for (const equals of classes)
    for (const m of equals)
      shared[m] = equals.reduce((sum, other) => sum + (profits[other] as number), 0) / equals.length;
  return shared;
}
