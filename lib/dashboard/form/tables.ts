import type { UtilityModel } from "../../demand/choice/logit.js";
import { element, setOptions } from "../dom.js";
import { knownMerchants } from "../market.js";
import type { Editor } from "./editor.js";
import { hints } from "./hints.js";
import { type Cell, type RowColumn, rowsEditor, textCell } from "./rows.js";

// The editors of the settings that are tables.

type Table = Record<string, unknown>;

const ATTRIBUTE = "attribute:";

/** A list of the known features. An attribute has a name of the user's own, which is typed beside it. */
function featureCell(value: string, label: string): Cell {
  const isAttribute = value.startsWith(ATTRIBUTE);
  const options = new Map<string, string>([
    ["", "Choose…"],
    ...hints.features.map((name): [string, string] => [name, name]),
    ...knownMerchants().map(([id, name]): [string, string] => [`merchant:${id}`, `merchant: ${name}`]),
    [ATTRIBUTE, "attribute…"],
  ]);
  if (!isAttribute && !options.has(value)) options.set(value, value);
  const select = element("select", { ariaLabel: label });
  setOptions(select, [...options], isAttribute ? ATTRIBUTE : value);
  const name = textCell(isAttribute ? value.slice(ATTRIBUTE.length) : "", "Name of the attribute");
  const showName = (): void => {
    name.view.hidden = select.value !== ATTRIBUTE;
  };
  select.addEventListener("change", showName);
  showName();
  return {
    view: element("div", { className: "stack" }, select, name.view),
    control: select,
    read: () => (select.value === ATTRIBUTE ? name.read() && ATTRIBUTE + name.read() : select.value),
  };
}

const FEATURE: RowColumn = { title: "Feature", cell: featureCell };
const PRODUCT: RowColumn = { title: "Product id", cell: (value, label) => textCell(value, label, "product-ids") };
const MERCHANT: RowColumn = { title: "Merchant id", cell: (value, label) => textCell(value, label, "merchant-ids") };

const pairs =
  (noun: string, key: RowColumn, title: string) =>
  (table: Table): Editor => {
    const rows = rowsEditor({ noun, columns: [key, { title }], keyColumns: 1 }, Object.entries(table));
    return { ...rows, read: () => Object.fromEntries(rows.read()) };
  };

function scalingEditor(table: Table): Editor {
  const rows = rowsEditor(
    {
      noun: "scaling",
      columns: [FEATURE, { title: "Mean" }, { title: "Std" }],
      keyColumns: 1,
      next: () => ["", "0", "1"],
    },
    Object.entries(table as UtilityModel["scaling"]).map(([name, { mean, std }]) => [name, mean, std]),
  );
  return { ...rows, read: () => Object.fromEntries(rows.read().map(([name, mean, std]) => [name, { mean, std }])) };
}

/** An attribute may be text, so the API cannot tell that `4` or `true` is not. */
function attributeValue(text: string): unknown {
  if (text === "true" || text === "false") return text === "true";
  return text === String(Number(text)) && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** For each merchant or product, a table of values. */
const nested =
  (noun: string, owner: RowColumn, title: string) =>
  (table: Table): Editor => {
    const rows = rowsEditor(
      { noun, columns: [owner, { title }, { title: "Value" }], keyColumns: 2 },
      Object.entries(table as UtilityModel["attributes"]).flatMap(([key, own]) =>
        Object.entries(own).map((entry) => [key, ...entry]),
      ),
    );
    const read = (): Table => {
      const owners = new Map<string, Table>();
      for (const [key = "", name = "", text = ""] of rows.read())
        owners.set(key, { ...owners.get(key), [name]: attributeValue(text) });
      return Object.fromEntries(owners);
    };
    return { ...rows, read };
  };

const EDITORS: Record<string, (table: Table) => Editor> = {
  coefficients: pairs("coefficient", FEATURE, "Coefficient"),
  scaling: scalingEditor,
  attributes: nested("attribute", MERCHANT, "Attribute"),
  product_fields: nested("field", PRODUCT, "Field"),
  attribute_means: pairs("mean", { title: "Attribute" }, "Mean"),
  parameters: pairs("parameter", { title: "Name" }, "Value"),
  producer_prices: pairs("price", PRODUCT, "Producer price"),
  product_popularity: pairs("product", PRODUCT, "Popularity"),
};

export const tableEditor = (key: string, table: Table): Editor =>
  (EDITORS[key] ?? pairs("row", { title: "Key" }, "Value"))(table);
