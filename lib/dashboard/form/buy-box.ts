import type { Settings } from "../../demand/settings/schema.js";
import { element } from "../dom.js";
import { type Editor, firstStep, valueEditor } from "./editor.js";
import { tableEditor } from "./tables.js";

/** The coefficients are a start for whoever switches the box on. */
const SUGGESTED = { coefficients: { price: -1 }, rotates: true, max_price: null };

export function buyBoxEditor(box: Settings["buy_box"]): Editor {
  const { coefficients, rotates, max_price } = box ?? SUGGESTED;
  const isOn = valueEditor("buy_box", "There is a Buy Box", box !== null);
  const parts = {
    rotates: valueEditor("buy_box.rotates", "It rotates", rotates, {
      description: "Whether offers share the box by their scores, or the best has all of it",
    }),
    max_price: valueEditor("buy_box.max_price", "Highest featured price", max_price),
    coefficients: tableEditor("coefficients", coefficients),
  };
  const details = element(
    "div",
    { hidden: box === null },
    element("div", { className: "fields" }, parts.rotates.view, parts.max_price.view),
    parts.coefficients.view,
  );
  isOn.control.addEventListener("input", () => {
    details.hidden = isOn.read() !== "true";
  });
  const named = new Map<string, Editor>(Object.entries(parts));
  return {
    view: element("div", {}, element("div", { className: "fields" }, isOn.view), details),
    read: () =>
      isOn.read() === "true" ? Object.fromEntries([...named].map(([key, part]) => [key, part.read()])) : null,
    locate(path, stored) {
      const [key, rest] = firstStep(path);
      return (named.get(key) ?? isOn).locate(rest, stored);
    },
  };
}
