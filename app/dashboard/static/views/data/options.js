// The options that settle how a file is read.

import { button, controls, el, field, note, select } from "../../dom.js";

const UNSET = ["", "From the file"];
const CHOICES = {
  date_order: ["Date order", [["dmy", "Day, month, year"], ["mdy", "Month, day, year"], ["ymd", "Year, month, day"]]],
  decimal: ["Decimal mark", [["point", "Point: 1,234.5"], ["comma", "Comma: 1.234,5"]]],
  stamps: ["Times mark the", [["start", "Period's start"], ["end", "Period's end"]]],
  unit: ["Unit of power", ["W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh"]],
  speed_unit: ["Unit of wind speed", ["m/s", "km/h", "knots", "mph"]],
  others: ["Columns not renamed", [["ignore", "Leave them out"]]],
};

/** `onChange` runs when the user asks for the file to be read again. */
export function readOptions({ kind, area }, onChange) {
  const text = (name, placeholder, size) => el("input", { name, placeholder, size, autocomplete: "off" });
  const renaming = kind === "area" ? "Price:spot_price" : "Output:production";
  const onsubmit = (event) => {
    event.preventDefault();
    onChange();
  };
  const form = el(
    "form",
    { class: "stack", onsubmit },
    controls(
      field("Timezone of the file", text("timezone", "From the file", 16)),
      Object.entries(CHOICES).map(([name, [label, options]]) => field(label, select(name, [UNSET, ...options], ""))),
      kind === "area" && field("Unit of prices", text("price_unit", `${area.currency}/MWh`, 10)),
      kind === "area" && field("Zone in the file", text("zone", area.preset, 8)),
      field("Only rows with", text("where", "Column:value", 16)),
      field("Add up rows over", text("sum_over", "Column", 12)),
      field("Rename columns", text("columns", `Time:start,${renaming},Note:`, 34)),
      field("Known at", text("known_at", "The usual time", 20)),
    ),
    el(
      "label",
      { class: "tick" },
      el("input", { type: "checkbox", name: "correct", value: "true" }),
      "Changed values mend mistakes, so replay the past with them",
    ),
    controls(
      el("button", {}, "Check again"),
      note("A column renamed to nothing is left out. Write “known at” like 2026-01-14T09:00Z."),
    ),
  );
  const node = el("details", { hidden: true }, el("summary", {}, "How to read the file"), form);

  /** Open at the option that a refusal names, and give buttons for its likely values. */
  function settle({ field: name, mend = "" }) {
    const mentioned = [name, ...mend.matchAll(/(?<=`)\w+/g)];
    const named = mentioned.map((option) => form.elements.namedItem(String(option))).find(Boolean);
    node.open = true;
    named?.focus();
    const choice = (option) => {
      const [value, label] = Array.isArray(option) ? option : [option, option];
      return button(label, () => {
        named.value = value;
        onChange();
      });
    };
    const zones = [...new Set([area.timezone, "UTC"])].map((zone) => [zone, `Times are in ${zone}`]);
    const likely = named?.name === "timezone" ? zones : CHOICES[named?.name]?.[1];
    return likely && !named.value && controls(likely.map(choice));
  }

  /** Put these options in the form, and read the file again. */
  function apply(options) {
    for (const [name, value] of Object.entries(options)) {
      // A saved mapping may have an option for which this kind of form has no field.
      const control = form.elements.namedItem(name) ?? form.appendChild(el("input", { name, hidden: true }));
      control.value = value ?? "";
    }
    onChange();
  }

  return { node, form, settle, apply, query: () => Object.fromEntries(new FormData(form)) };
}
