import type { Offer } from "../demand/choice/offer.js";
import type { Preview } from "../service/preview/schema.js";
import { api, messageOf } from "./api.js";
import { Chart } from "./chart.js";
import { byId, element } from "./dom.js";
import { money, percent } from "./format.js";

const STEPS = 200;
const MAX_LISTED = 500;

const select = byId<HTMLSelectElement>("offer");
const note = byId("demand-note");
const chart = new Chart(
  byId("demand-chart"),
  "The chance that a visit buys the chosen offer, and the expected revenue, at each price",
);

let latestRequest = 0;

function listOffers(market: Offer[]): Offer | undefined {
  const offers = market
    .toSorted((a, b) => String(a.offer_id).localeCompare(String(b.offer_id), "en", { numeric: true }))
    .slice(0, MAX_LISTED);
  const chosen = offers.find(({ offer_id }) => String(offer_id) === select.value) ?? offers[0];
  const options = offers.map((offer) => {
    const label = `Offer ${offer.offer_id}: product ${offer.product_id}, ${String(offer.merchant_id).slice(0, 16)}`;
    return element("option", { value: String(offer.offer_id), selected: offer === chosen }, label);
  });
  select.replaceChildren(...options);
  select.hidden = !chosen;
  return chosen;
}

function sayInstead(text: string): void {
  chart.say(text);
  note.textContent = "";
  select.hidden = select.length === 0;
}

/** On request only, not on a timer: each call reads the marketplace. */
export async function refreshDemand(): Promise<void> {
  const request = ++latestRequest;
  try {
    const { market = [] } = await api<Preview>("POST", "/preview", {});
    if (request !== latestRequest) return;
    const offer = listOffers(market);
    if (!offer) return sayInstead("The marketplace has no offers.");
    const to = Math.ceil(offer.price * 2) || 10;
    const sweep = { offer_id: offer.offer_id, from: 0, to, step: to / STEPS };
    const { curve = [], offers } = await api<Preview>("POST", "/preview", { sweep });
    if (request !== latestRequest) return;
    chart.draw({ label: "Price", kind: "money", values: curve.map(({ price }) => price) }, [
      {
        label: "Chance to sell",
        color: "--accent",
        format: percent,
        values: curve.map(({ probability }) => probability),
      },
      {
        label: "Revenue a visit",
        color: "--good",
        right: true,
        format: money,
        values: curve.map(({ expected_revenue }) => expected_revenue),
      },
    ]);
    const chance = offers.find(({ offer_id }) => offer_id === offer.offer_id)?.probability ?? 0;
    const best = curve.reduce((a, b) => (b.expected_revenue > a.expected_revenue ? b : a));
    const peak = best.expected_revenue > 0 ? ` In this range, revenue is highest at ${money(best.price)}.` : "";
    note.textContent = `At its price of ${money(offer.price)}, ${percent(chance)} of visits buy this offer.${peak}`;
  } catch (error) {
    if (request === latestRequest) sayInstead(messageOf(error));
  }
}

sayInstead("Reading the marketplace…");
select.addEventListener("change", refreshDemand);
byId("refresh-curve").addEventListener("click", refreshDemand);
