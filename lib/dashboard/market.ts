import type { MarketView } from "../service/preview/market.js";
import { api } from "./api.js";
import { seriesColor, swatched } from "./colors.js";
import { byId, element, show } from "./dom.js";
import { isBlamed, recovered } from "./notices.js";

// What the page knows of the marketplace, and how it shows each merchant.

const MAX_SUGGESTIONS = 200;

/** Each reading costs the marketplace calls, so only the demo, which tells of its bots' troubles, is read often. */
const MAX_AGE_MS = { books: 3000, failure: 3000, other: 60_000 };

const names = new Map<string, string>();
const positions = new Map<string, number>();
let latest: { at: number; view?: MarketView } | undefined;

const hasBooks = (view?: MarketView): boolean => view?.merchants.some(({ profit }) => profit !== undefined) ?? false;

/** A merchant keeps its colour once it has one. Newcomers are sorted, so that a reload gives the same colours. */
export function meetMerchants(ids: string[], known: Record<string, string> = {}): void {
  for (const [id, name] of Object.entries(known)) names.set(id, name);
  for (const id of [...ids, ...Object.keys(known)].sort()) if (!positions.has(id)) positions.set(id, positions.size);
}

export const merchantName = (id: string | number): string => names.get(String(id)) ?? String(id);
export const knownMerchants = (): [id: string, name: string][] => [...names].slice(0, MAX_SUGGESTIONS);

export function merchantColor(id: string | number): string {
  meetMerchants([String(id)]);
  return seriesColor(positions.get(String(id)) ?? 0);
}

export const merchantTag = (id: string | number): HTMLElement => swatched(merchantName(id), merchantColor(id));

export const productOf = (id: string | number): MarketView["products"][number] | undefined =>
  latest?.view?.products.find(({ product_id }) => String(product_id) === String(id));

export const productName = (id: string | number): string => productOf(id)?.name ?? `Product ${id}`;

export const lastMarket = (): MarketView | undefined => latest?.view;

export async function readMarket(): Promise<MarketView> {
  const at = Date.now();
  const view = await api<MarketView>("GET", "/market").catch((error) => {
    latest = { at };
    throw error;
  });
  latest = { at, view };
  recovered("marketplace");
  const named = view.merchants.filter(
    ({ merchant_id, merchant_name }) => merchant_name !== String(merchant_id) || !names.has(merchant_name),
  );
  meetMerchants([], Object.fromEntries(named.map(({ merchant_id, merchant_name }) => [merchant_id, merchant_name])));
  const suggest = (list: string, options: [string, string][]): void =>
    show(byId(list), ...options.map(([value, label]) => element("option", { value, label })));
  suggest("merchant-ids", knownMerchants());
  suggest(
    "product-ids",
    view.products.slice(0, MAX_SUGGESTIONS).map(({ product_id }) => [String(product_id), productName(product_id)]),
  );
  return view;
}

let reading: Promise<unknown> | undefined;

/** Reads the marketplace if it is time to. The page never waits long for it, and does without if it fails. */
export function watchMarket(force: boolean): Promise<unknown> {
  const kind = !latest?.view || isBlamed("marketplace") ? "failure" : hasBooks(latest.view) ? "books" : "other";
  if (force || !latest || Date.now() - latest.at > MAX_AGE_MS[kind]) {
    reading ??= readMarket()
      .catch(() => undefined)
      .finally(() => {
        reading = undefined;
      });
  }
  return Promise.race([reading, new Promise((resolve) => setTimeout(resolve, 500))]);
}
