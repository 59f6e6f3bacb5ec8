// Saying what each of a file's columns is, and keeping that on the server for the next file.

import { list, put } from "../../api.js";
import { button, controls, el, field, fill, select, stack } from "../../dom.js";
import { load, loading, notice } from "../../states.js";
import { table } from "../../table.js";

const LEFT_OUT = ["", "Left out"];
const TIMES = [
  ["start", "Period's start"],
  ["end", "Period's end"],
  ["date", "Date"],
  ["time", "Time"],
  ["hour", "Hour's number"],
  ["quarter", "Quarter hour's number"],
  ["known_at", "Known at"],
];
const SERIES = {
  area: `spot_price imbalance_price up_price down_price ida1_price ida2_price ida3_price up_volume down_volume
    load load_forecast wind wind_forecast solar solar_forecast`,
  asset: `production production_forecast q10 q50 q90 available curtailed commitment wind_speed_forecast
    wind_direction_forecast irradiance_forecast cloud_cover_forecast temperature_forecast`,
};
// These belong to one post, not to a kind of file.
const NOT_SAVED = ["known_at", "correct", "mapping"];

/** The option `columns` with this header's entry replaced. A header may hold commas and colons. */
export function withColumn(option, header, name) {
  const entries = [...option.matchAll(/(.+?):\s*(\w*)\s*(?:,|$)/g)].map(([, text, given]) => [text.trim(), given]);
  const others = entries.filter(([text]) => text.toLowerCase() !== header.toLowerCase());
  return [...others, [header, name]].map((entry) => entry.join(":")).join(",");
}

/** A row for each `{header, name, examples}`, with a choice of what it is. `onChoice` gets the header and the name. */
export function columnChoices(kind, columns, onChoice) {
  const usual = [LEFT_OUT, ...TIMES, ...SERIES[kind].split(/\s+/).map((name) => [name, name])];
  function choice({ header, name }) {
    const own = name && !usual.some(([value]) => value === name) ? [name] : [];
    const node = select(null, [...usual, ...own], name ?? "", (chosen) => onChoice(header, chosen));
    node.ariaLabel = `Read ${header} as`;
    return node;
  }
  const layout = [
    { label: "Column in the file", wrap: true, value: ({ header }) => header },
    columns.some(({ examples }) => examples) && { label: "First values", wrap: true, value: (row) => row.examples.join(" · ") },
    { label: "Read as", value: choice },
  ];
  return table("Columns", layout, columns.filter(({ header }) => header));
}

/** A choice among the saved mappings, which shows once there are any. `onChoice` gets the mapping's options. */
export function savedMappings(signal, onChoice) {
  const node = controls();
  async function refresh() {
    // Without the list a file can still be read, so a failure only hides the choice.
    const items = await list("/v1/mappings", { signal }).catch(() => []);
    const choose = (id) => onChoice(items.find((item) => item.id === id)?.options ?? {});
    const choices = [["", "None"], ...items.map(({ id }) => id)];
    fill(node, items.length > 0 && field("Saved mapping", select("mapping", choices, "", choose)));
  }
  return { node, refresh };
}

/** A form that saves the options with which a file was read, if there are any. */
export function mappingSaver(query, onSaved) {
  const options = Object.entries(query).filter(([name, value]) => value && !NOT_SAVED.includes(name));
  const input = el("input", {
    size: 16,
    required: true,
    autocomplete: "off",
    pattern: "[A-Za-z0-9][A-Za-z0-9_.\\-]{0,63}",
    title: "Letters, digits, dots, hyphens and underscores",
  });
  const outcome = stack();
  function onsubmit(event) {
    event.preventDefault();
    load(outcome, async () => {
      const name = input.value;
      const isTaken = (await list("/v1/mappings")).some(({ id }) => id === name);
      if (isTaken && !confirm(`Replace the mapping ${name}?`)) return null;
      await put(`/v1/mappings/${name}`, { json: Object.fromEntries(options) });
      await onSaved();
      return notice(`Saved. Choose ${name} for the next file, or give --mapping ${name} to gatebid import.`);
    }, loading("Saving…"));
  }
  const saving = button("Save for the next file", null, { type: "submit" });
  return options.length > 0 && el("form", { class: "stack", onsubmit }, controls(field("Name of the mapping", input), saving), outcome);
}
