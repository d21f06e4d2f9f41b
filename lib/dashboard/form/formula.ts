import { percent } from "../../base/text/percent.js";
import type { Offer } from "../../demand/choice/offer.js";
import type { Preview } from "../../service/preview/schema.js";
import { ApiError, api, messageOf } from "../api.js";
import { Chart } from "../chart.js";
import { element, show } from "../dom.js";
import { formulaNotes } from "../format.js";
import { lastMarket, merchantName, productName } from "../market.js";
import { attempt, type Editor, showError, valueEditor } from "./editor.js";

// The demand curve of a formula, which follows the typing.

const PAUSE_MS = 200;
const POINTS = 100;
const MAX_OFFERS = 200;
const STAND_IN = { offer_id: 1, price: 20 };
const ERROR_PATH = /^settings\.behaviors\.0\./;

/** `segment` reads an entry of the mix, and has the places for its errors. */
export function formulaPreview(id: string, segment: Editor<object>): HTMLElement {
  const period = valueEditor(`${id}.period`, "Show period", 0, { description: "The period that the curve is of" });
  const frame = element("div");
  const note = element("p", { className: "muted", role: "status" });
  const chart = new Chart(frame, "The probability that a shopper of this segment buys the offer, at each price");
  // Looking at another period edits no setting.
  const view = element(
    "div",
    { className: "formula-preview", oninput: (event) => event.stopPropagation() },
    period.view,
    frame,
    note,
  );
  let latest = 0;
  let timer = 0;

  async function request(entry: object): Promise<{ preview: Preview; offer?: Offer }> {
    const offers = lastMarket()?.offers.slice(0, MAX_OFFERS) ?? [];
    const offer = offers.find(({ amount }) => amount > 0);
    const cap = Number(document.querySelector<HTMLInputElement>("#field-max_buying_price")?.value) || 80;
    const to = Math.min(cap, 4 * Math.max(1, (offer ?? STAND_IN).price));
    const preview = await api<Preview>("POST", "/preview", {
      offers: offer ? offers : [STAND_IN],
      settings: {
        behaviors: [{ ...entry, amount: 1, patience: 0, sees: "all" }],
        max_buying_price: cap,
        probability_of_buy: 100,
        product_popularity: {},
      },
      period: period.read() ?? 0,
      sweep: { offer_id: (offer ?? STAND_IN).offer_id, from: to / POINTS, to, step: to / POINTS },
    });
    return { preview, offer };
  }

  async function redraw(): Promise<void> {
    const own = ++latest;
    const entry = attempt(() => segment.read());
    try {
      const { preview, offer } = await request(entry ?? {});
      if (own !== latest) return;
      const { curve = [], warnings } = preview;
      const line = {
        label: "Purchase probability",
        color: "--accent",
        format: percent,
        values: curve.map(({ probability }) => probability),
      };
      chart.draw({ label: "Price", kind: "money", values: curve.map(({ price }) => price) }, [line]);
      const subject = offer
        ? `${merchantName(offer.merchant_id)}'s ${productName(offer.product_id)}, with the other offers held at their prices`
        : "a lone offer";
      show(note, `A shopper of this segment, and ${subject}.`, ...formulaNotes(warnings));
    } catch (error) {
      if (own !== latest) return;
      const placed = error instanceof ApiError ? error.errors.filter(({ path }) => ERROR_PATH.test(path)) : [];
      for (const { path, message } of placed) {
        const slot = segment.locate(path.replace(ERROR_PATH, ""), false);
        slot.error.textContent = "";
        showError(slot, message);
      }
      chart.say(placed.length > 0 ? "The curve is drawn when the formula is right." : messageOf(error));
      show(note);
    }
  }

  const soon = (): void => {
    clearTimeout(timer);
    timer = window.setTimeout(redraw, PAUSE_MS);
  };
  for (const target of [segment.view, view]) target.addEventListener("input", soon);
  // Only when it can be seen, as each curve costs a request.
  segment.view
    .querySelector("details")
    ?.addEventListener("toggle", ({ target }) => (target as HTMLDetailsElement).open && soon());
  return view;
}
