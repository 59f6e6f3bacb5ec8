import { el } from "./dom.js";
import { number } from "./numbers.js";

/**
 * A table that scrolls within itself. A column is `{label, value: (row) => ..., unit, digits, strong, wrap}`.
 * With `digits` its values are numbers; otherwise text or nodes. The first column heads the rows.
 */
export function table(label, columns, rows) {
  columns = columns.filter(Boolean);
  const look = ({ digits, strong, wrap }) =>
    [digits !== undefined && "number", strong && "strong", wrap && "wrap"].filter(Boolean).join(" ") || null;
  const heading = (column) =>
    el("th", { scope: "col", class: look(column) }, column.label, column.unit && el("small", {}, column.unit));
  const cell = (row) => (column, at) => {
    const value = column.value(row);
    const shown = column.digits === undefined ? (value ?? "–") : number(value, column.digits);
    return el(at ? "td" : "th", { scope: at ? null : "row", class: look(column) }, shown);
  };
  const head = el("thead", {}, el("tr", {}, columns.map(heading)));
  const body = el("tbody", {}, rows.map((row) => el("tr", {}, columns.map(cell(row)))));
  // Focusable, so that the arrow keys scroll it.
  return el("div", { class: "scroll", tabindex: 0 }, el("table", { "aria-label": label }, head, body));
}
