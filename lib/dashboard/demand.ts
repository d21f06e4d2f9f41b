import { money } from "../base/text/money.js";
import { percent } from "../base/text/percent.js";
import type { Offer } from "../demand/choice/offer.js";
import type { Settings } from "../demand/settings/schema.js";
import type { Point, Preview } from "../service/preview/schema.js";
import { api, messageOf } from "./api.js";
import { Chart } from "./chart.js";
import { byId, setOptions, show } from "./dom.js";
import { formulaNotes } from "./format.js";
import { merchantColor, merchantName, productName, productOf, readMarket } from "./market.js";

const MAX_LISTED = 500;
const MAX_POINTS = 400;
/** Points × offers × segments, well within what one request may ask. */
const MAX_WORK = 5_000_000;
const HIGHEST_PRICE = 1e12;

const select = byId<HTMLSelectElement>("offer");
const costInput = byId<HTMLInputElement>("cost");
const periodInput = byId<HTMLInputElement>("period");
const note = byId("demand-note");
const chart = new Chart(
  byId("demand-chart"),
  "The probability that a visit buys the chosen offer, and the expected profit, at each price",
);

let latestRequest = 0;
/** Whether the chart is of other settings, or could not be drawn. */
let isStale = true;

const perVisit = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 3 });

function listOffers(market: Offer[]): Offer | undefined {
  const offers = market
    .toSorted((a, b) => String(a.offer_id).localeCompare(String(b.offer_id), "en", { numeric: true }))
    .slice(0, MAX_LISTED);
  setOptions(
    select,
    offers.map(({ offer_id, merchant_id, product_id }) => [
      String(offer_id),
      `${merchantName(merchant_id).slice(0, 24)}: ${productName(product_id)} (${offer_id})`,
    ]),
  );
  return offers[select.selectedIndex];
}

function sayInstead(text: string): void {
  chart.say(text);
  show(note);
}

function draw(offer: Offer, curve: Point[], best: Point | undefined, profitOf: (point: Point) => number): void {
  const points = [...curve.filter(({ price }) => price !== best?.price), ...(best ? [best] : [])].sort(
    (a, b) => a.price - b.price,
  );
  const profit = { right: true, color: "--text", format: perVisit };
  chart.draw({ label: "Price", kind: "money", values: points.map(({ price }) => price) }, [
    {
      label: "Purchase probability",
      color: merchantColor(offer.merchant_id),
      format: percent,
      values: points.map(({ probability }) => probability),
    },
    // Losses would squeeze the part that matters.
    {
      ...profit,
      label: "Profit a visit (right)",
      values: points.map((point) => (profitOf(point) < 0 ? null : profitOf(point))),
    },
    {
      ...profit,
      label: "Most profitable",
      color: "--good",
      marker: true,
      values: points.map((point) => (point === best ? profitOf(point) : null)),
    },
  ]);
}

async function refreshDemand(): Promise<void> {
  const request = ++latestRequest;
  isStale = false;
  try {
    const [{ offers }, settings] = await Promise.all([readMarket(), api<Settings>("GET", "/setting")]);
    if (request !== latestRequest) return;
    const offer = listOffers(offers);
    if (!offer) throw new Error("The marketplace has no offers.");
    const producers = productOf(offer.product_id)?.unit_price;
    costInput.placeholder = String(producers ?? 0);
    const cost = Number(costInput.value.trim().replace(",", ".") || costInput.placeholder);
    if (!Number.isFinite(cost)) return sayInstead("The unit cost must be a number.");

    const hasPeriods = settings.behaviors.some(
      ({ amount, settings: own }) => amount > 0 && /\bperiod\b/.test(`${own.probability} ${own.utility}`),
    );
    byId("period-label").hidden = !hasPeriods;

    // Sent along if they fit, so that every look is at the same market.
    const given = offers.length <= MAX_LISTED ? offers : undefined;
    const sweep = (range: object): Promise<Preview> =>
      api<Preview>("POST", "/preview", {
        offers: given,
        period: periodInput.value.trim() || 0,
        sweep: { offer_id: offer.offer_id, ...range },
      });
    const work = offers.length * settings.behaviors.filter(({ amount }) => amount > 0).length;
    const points = Math.min(MAX_POINTS, Math.max(10, Math.floor(MAX_WORK / work)));
    const to = Math.min(settings.max_buying_price, HIGHEST_PRICE);
    const [{ curve = [], best, warnings }, { curve: [now] = [] }] = await Promise.all([
      sweep({ from: 0, to, step: Math.max(1, Math.ceil((100 * to) / points)) / 100, cost }),
      sweep({ from: offer.price, to: offer.price, step: 1 }),
    ]);
    if (request !== latestRequest || !now) return;

    const units = (settings.min_buying_amount + settings.max_buying_amount) / 2;
    const profitOf = ({ price, probability }: Point): number => (price - cost) * probability * units;
    draw(offer, curve, best, profitOf);
    const source = costInput.value.trim()
      ? ""
      : producers === undefined
        ? " (the producer names none)"
        : " (the producer's)";
    const verdict = best
      ? `the most profitable price is ${money(best.price)}, with ${perVisit(profitOf(best))} a visit`
      : "no price makes a profit";
    show(
      note,
      `At its price of ${money(offer.price)}, ${percent(now.probability)} of visits buy this offer, for a profit of ${perVisit(profitOf(now))} a visit. `,
      `At a unit cost of ${money(cost)}${source}, ${verdict}. The other offers are held at their prices.`,
      settings.return_minutes ? " This describes a first visit, and leaves out that shoppers come back." : "",
      hasPeriods ? ` This is period ${periodInput.value.trim() || 0}.` : "",
      ...formulaNotes(warnings),
    );
  } catch (error) {
    if (request !== latestRequest) return;
    isStale = true;
    sayInstead(messageOf(error));
  }
}

export function forgetDemand(): void {
  isStale = true;
}

/** Not on every poll: the curve costs the marketplace a call, and would jump while it is being read. */
export function showDemand(): void {
  if (isStale) void refreshDemand();
}

sayInstead("Reading the marketplace…");
select.addEventListener("change", refreshDemand);
for (const input of [costInput, periodInput]) input.addEventListener("change", refreshDemand);
byId("refresh-curve").addEventListener("click", refreshDemand);
