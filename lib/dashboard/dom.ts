// All content goes in as nodes and text, never as markup, so nothing from outside can become HTML.

export type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== false && child !== undefined));
  return node;
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const node = document.getElementById(id);
  if (!node) throw new Error(`the page has no #${id}`);
  return node as T;
}

/** Leaves unchanged content alone, so that a selection survives and screen readers do not repeat it. */
export function show(container: HTMLElement, ...children: (Node | string)[]): void {
  const next = container.cloneNode(false) as HTMLElement;
  next.append(...children);
  if (!next.isEqualNode(container)) container.replaceChildren(...next.childNodes);
}

export const emptyState = (text: string): HTMLElement => element("p", { className: "empty" }, text);

export interface Column<Row> {
  title: string;
  numeric?: boolean;
  cell(row: Row): Child;
}

export function table<Row>(rows: Row[], columns: Column<Row>[], whenEmpty: string): HTMLElement {
  if (rows.length === 0) return emptyState(whenEmpty);
  const style = ({ numeric }: Column<Row>): { className: string } => ({ className: numeric ? "number" : "" });
  const head = columns.map((column) => element("th", { ...style(column), scope: "col" }, column.title));
  const body = rows.map((row) =>
    element("tr", {}, ...columns.map((column) => element("td", style(column), column.cell(row)))),
  );
  return element("table", {}, element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...body));
}

/** Keeps the choice if it is still there, and leaves an unchanged list alone, since it may be open. */
export function setOptions(
  select: HTMLSelectElement,
  options: [value: string, label: string][],
  chosen = select.value,
): void {
  show(select, ...options.map(([value, label]) => element("option", { value }, label)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}
