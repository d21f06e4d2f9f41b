import { button, element } from "../dom.js";
import { announceEdit, type Editor, InvalidField, type Slot, slotFor, textInput } from "./editor.js";

export interface Cell {
  view: HTMLElement;
  control: HTMLElement;
  read(): string;
}

export interface RowColumn {
  title: string;
  cell?(value: string, label: string): Cell;
}

export interface RowsShape {
  /** What one row is called. */
  noun: string;
  columns: RowColumn[];
  /** This many of the first columns name a row. With none, rows go by their position. */
  keyColumns: number;
  /** The cells of a row that is added after `rows`. */
  next?(rows: string[][]): string[];
}

/** A text cell. `list` is the id of a list of suggestions. */
export function textCell(value: string, label: string, list?: string): Cell {
  const control = textInput(value, label);
  if (list) control.setAttribute("list", list);
  return { view: control, control, read: () => control.value.trim() };
}

/** A table whose rows can be added and removed. */
export function rowsEditor({ noun, columns, keyColumns, next }: RowsShape, initial: unknown[][]): Editor<string[][]> {
  const rows: { cells: Cell[]; slot: Slot }[] = [];
  const texts = (): string[][] => rows.map(({ cells }) => cells.map((cell) => cell.read()));
  const head = element(
    "div",
    { className: "row muted", ariaHidden: "true" },
    ...columns.map(({ title }) => element("span", {}, title)),
  );
  const list = element("div", { className: "rows" }, head);

  const append = (values: unknown[]): Cell[] => {
    const cells = columns.map(({ title, cell = textCell }, i) => cell(String(values[i] ?? ""), title));
    const row = { cells, slot: slotFor((cells.at(-1) as Cell).control) };
    const remove = button(
      "×",
      () => {
        rows.splice(rows.indexOf(row), 1);
        view.remove();
        add.focus();
        announceEdit(list);
      },
      `Remove ${noun}`,
    );
    const line = element("div", { className: "row" }, ...cells.map((cell) => cell.view), remove);
    const view = element("div", { className: "field" }, line, row.slot.error, row.slot.warning);
    rows.push(row);
    list.append(view);
    return cells;
  };
  const add = button(`Add ${noun}`, () => {
    append(next?.(texts()) ?? [])[0]?.control.focus();
    announceEdit(list);
  });
  const whole = slotFor(add);
  for (const values of initial) append(values);
  list.style.setProperty("--columns", String(columns.length));

  const keyOf = (cells: string[], position: number): string =>
    keyColumns ? cells.slice(0, keyColumns).join(".") : String(position);
  return {
    view: element("div", { className: "table-editor" }, list, whole.error, whole.warning, add),
    read() {
      const keys = new Set<string>();
      return texts().map((cells, i) => {
        const slot = rows[i]?.slot ?? whole;
        if (cells.slice(0, keyColumns).includes("")) throw new InvalidField(slot, "fill this row in, or remove it");
        if (keys.has(keyOf(cells, i))) throw new InvalidField(slot, "is listed twice");
        keys.add(keyOf(cells, i));
        return cells;
      });
    },
    locate: (path) =>
      rows[texts().findIndex((cells, i) => `${path}.`.startsWith(`${keyOf(cells, i)}.`))]?.slot ?? whole,
  };
}
