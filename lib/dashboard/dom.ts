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
  /** Left out on a narrow screen. */
  minor?: boolean;
  cell(row: Row): Child;
}

export function table<Row>(rows: Row[], columns: Column<Row>[], whenEmpty: string): HTMLElement {
  if (rows.length === 0) return emptyState(whenEmpty);
  const style = ({ numeric, minor }: Column<Row>): { className: string } => ({
    className: `${numeric ? "number" : "text"}${minor ? " minor" : ""}`,
  });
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
  select.selectedIndex = Math.max(
    0,
    options.findIndex(([value]) => value === chosen),
  );
}

export const button = (text: string, onclick: () => unknown, ariaLabel: string | null = null): HTMLButtonElement =>
  element("button", { type: "button", onclick, ariaLabel }, text);

export function saveFile(name: string, parts: BlobPart[]): void {
  const href = URL.createObjectURL(new Blob(parts));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A name that is cut short rather than broken. */
export const oneLine = (name: string): HTMLElement =>
  element("span", { className: "named", title: name }, element("span", {}, name));

/** A name such as `max_buying_price`, which may break after an underscore and nowhere else. */
export const breakable = (name: string): HTMLElement =>
  element("span", {}, ...name.split(/(?<=_)/).flatMap((part) => [part, element("wbr")]));
