// What an area or asset holds: each series' coverage, and the imports that can be undone.

import { follow, get, list, remove } from "../../api.js";
import { dateTime } from "../../clock.js";
import { button, el, fill, note, stack } from "../../dom.js";
import { number } from "../../numbers.js";
import { failure, load, loading, notice, progress } from "../../states.js";
import { table } from "../../table.js";

const LENGTHS = { PT5M: "5 min", PT15M: "15 min", PT30M: "30 min", PT1H: "1 h", P1D: "Day", P7D: "Week", P1W: "Week" };
const LATEST_IMPORTS = 50;

export function storedData(target, onChange) {
  const { path, area, signal } = target;
  const [coverage, outcome] = [stack(loading()), stack()];
  const imports = el("details", { hidden: true });

  async function refresh() {
    try {
      const latest = get(`${path}/imports`, { query: { limit: LATEST_IMPORTS }, signal });
      const [series, { items, next }] = await Promise.all([list(`${path}/series`, { signal }), latest]);
      const held = series.length > 0 && [el("h3", {}, "Stored"), coverageTable("Stored series", series, area)];
      fill(coverage, held || note("Nothing is stored yet."));
      const summary = el("summary", {}, `${next ? "Latest imports" : "Imports"} (${items.length})`);
      fill(imports, summary, importsTable(items, area, undo));
      imports.hidden = !items.length;
    } catch (error) {
      fill(coverage, failure(error));
    }
  }

  function undo({ id, filename, values }) {
    const name = filename ?? `import ${id}`;
    if (!confirm(`Delete the ${number(values, 0)} values of ${name}? The models replay as if it had never come.`)) return;
    const { node, onProgress } = progress("Replaying without it");
    load(outcome, async () => {
      const { job } = await remove(`${path}/imports/${id}`);
      await onChange();
      if (job) await follow(job, { signal, onProgress }).then(onChange);
      return notice(`Undid ${name}.`);
    }, node);
  }

  refresh();
  return { node: stack(coverage, imports, outcome), refresh };
}

export function coverageTable(label, series, { timezone }) {
  const instant = (heading, name) => ({ label: heading, unit: timezone, value: (row) => dateTime(row[name], timezone) });
  const gap = ({ start, end }) => el("div", {}, `${dateTime(start, timezone)} to ${dateTime(end, timezone)}`);
  const gaps = ({ gap_count: count, gaps }) => {
    const listed = [count > gaps.length && `The last ${gaps.length}:`, gaps.map(gap)];
    return count ? el("details", {}, el("summary", {}, number(count, 0)), listed) : "None";
  };
  const layout = [
    { label: "Series", value: (row) => row.id },
    instant("From", "start"),
    instant("Until", "end"),
    { label: "Period", value: (row) => row.resolutions.map((length) => LENGTHS[length] ?? length).join(", ") },
    { label: "Values", digits: 0, value: (row) => row.count },
    { label: "Least", digits: 2, value: (row) => row.least },
    { label: "Most", digits: 2, value: (row) => row.most },
    { label: "Gaps", value: gaps },
    series[0]?.last_arrival && instant("Last arrival", "last_arrival"),
  ];
  return table(label, layout, series);
}

function importsTable(imports, { timezone }, undo) {
  const layout = [
    { label: "Stored at", unit: timezone, value: (row) => dateTime(row.written_at, timezone) },
    { label: "File", wrap: true, value: (row) => row.filename },
    { label: "Values", digits: 0, value: (row) => row.values },
    {
      label: "Action",
      value: (row) => button("Undo", () => undo(row), { "aria-label": `Undo ${row.filename ?? `import ${row.id}`}` }),
    },
  ];
  return table("Imports", layout, imports);
}
