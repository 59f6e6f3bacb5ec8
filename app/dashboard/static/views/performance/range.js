// The days that a replay covers.

import { list } from "../../api.js";
import { addDays, dayOf } from "../../clock.js";
import { input } from "../job-form.js";

/** The last `days` whole days of an owner's series, or null if it has none. */
export async function lastDays(path, name, days, { area, signal }) {
  const series = (await list(`${path}/series`, { signal })).find(({ id }) => id === name);
  if (!series) return null;
  const first = dayOf(series.start, area.timezone);
  const notBefore = (day) => (day < first ? first : day);
  const to = notBefore(addDays(dayOf(series.end, area.timezone), -1));
  return { from: notBefore(addDays(to, 1 - days)), to };
}

/** Two date fields, and `set` to show the range of a result in them. */
export function rangeFields(range) {
  const fields = [["From", "from"], ["To", "to"]].map(([label, name]) =>
    input(label, "date", name, { required: true, value: range?.[name] }));
  const inputs = fields.map((one) => one.querySelector("input"));
  return { fields, set: (result) => inputs.forEach((one) => (one.value = result[one.name])) };
}
