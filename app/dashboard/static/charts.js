// Fan, line and bar charts. Each gives a card, and takes:
//
//   title, note   the caption, and a line under the chart
//   x             one of the axes below
//   unit          the y axis's title, such as "EUR/MWh"
//   digits        decimals when hovering; 1 by default
//   range, zero   the y axis's limits, or only that it must reach zero
//   lines         [{name, y, x, colour, dash, width, opacity, markers, shape, legend, hover}]
//
// A line needs only `name` and `y`, in which null leaves a gap. `colour` is an index into the palette or "muted".

import { dateTime, dayOf, time } from "./clock.js";
import { el, note } from "./dom.js";
import { plain, plot } from "./plot.js";

const BANDS = [[0.05, 0.95], [0.25, 0.75]];
const TICK_HOURS = [1, 2, 3, 4, 6, 12, 24, 48, 168];

/** Delivery periods, by their starts, on the area's clock. Values are drawn as steps. */
export function periodAxis(starts, timezone) {
  const [days, times] = [starts.map((at) => dayOf(at, timezone)), starts.map((at) => time(at, timezone))];
  const oneDay = days[0] === days.at(-1);
  const values = oneDay ? times : times.map((text, at) => `${days[at]} ${text}`);
  const ticks = (width) => {
    const room = width / (oneDay ? 62 : 140);
    const hours = (new Date(starts.at(-1)) - new Date(starts[0])) / 3_600_000;
    const step = TICK_HOURS.find((every) => hours / every <= room) ?? TICK_HOURS.at(-1);
    const hourCount = (at) => Date.parse(days[at]) / 3_600_000 + Number(times[at].slice(0, 2));
    const isTick = (at) => times[at].slice(3, 5) === "00" && !times[at].endsWith("B") && hourCount(at) % step === 0;
    return { tickvals: values.filter((_, at) => isTick(at)), tickangle: 0 };
  };
  const end = starts.length > 1 && 2 * new Date(starts.at(-1)) - new Date(starts.at(-2));
  const closing = end && (oneDay ? time(end, timezone).replace("00:00", "24:00") : dateTime(end, timezone));
  return { values, closing, title: `Delivery period (${timezone})`, type: "category", shape: "hv", ticks };
}

/** Dates such as "2025-10-26". */
export const dateAxis = (values, title = "Delivery day") => ({ values, title, type: "date" });
/** Put the unit in the title. */
export const numberAxis = (values, title) => ({ values, title, type: "linear" });
export const categoryAxis = (labels, title) => ({ values: labels.map(plain), title, type: "category" });

/** `quantiles` has an object of values by level for each x, as the API gives. `bands` are pairs of levels, widest first. */
export function fanChart({ quantiles, bands = BANDS, ...options }) {
  const { x, digits = 1 } = options;
  const at = (level) => quantiles.map((values) => values?.[level] ?? null);
  const band = (palette) => ([low, high], depth) => {
    const edge = { x: x.values, mode: "lines", line: { width: 0, shape: x.shape }, legendgroup: `band ${depth}` };
    const fill = { fill: "tonexty", fillcolor: palette.series[0] + (depth ? "59" : "2e") };
    const hover = { customdata: at(low), hovertemplate: `%{customdata:,.${digits}f} to %{y:,.${digits}f}` };
    return [
      { ...edge, y: at(low), showlegend: false, hoverinfo: "skip" },
      { ...edge, ...fill, ...hover, y: at(high), name: `${Math.round(100 * low)}–${Math.round(100 * high)}%` },
    ];
  };
  return chart(options, (palette) => bands.flatMap(band(palette)));
}

export const lineChart = (options) => chart(options, () => []);

/** `bars` is `[{name, y, colour}]`, side by side unless `stacked`. */
export function barChart({ bars, stacked = false, ...options }) {
  const trace = (palette) => ({ name, y, colour }, at) =>
    ({ type: "bar", name: plain(name), x: options.x.values, y, marker: { color: paint(palette, colour ?? at) } });
  const layout = { barmode: stacked ? "relative" : "group" };
  // A bar is centred on its label, so a step drawn over it must be too.
  const x = { ...options.x, shape: options.x.shape && "hvh" };
  return chart({ ...options, x, firstColour: bars.length }, (palette) => bars.map(trace(palette)), layout);
}

const paint = (palette, colour) => palette[colour] ?? palette.series[colour % palette.series.length];

/** A step runs to the next point, so the last period needs one more. */
function closed(trace, x) {
  if (!x.closing || trace.line?.shape !== "hv" || trace.x !== x.values) return trace;
  const held = (values) => values && [...values, values.at(-1)];
  return { ...trace, x: [...trace.x, x.closing], y: held(trace.y), customdata: held(trace.customdata) };
}

function chart({ title, note: footnote, x, unit, digits = 1, range, zero, lines = [], firstColour = 0 }, beneath, extra) {
  const trace = (palette) => (line, at) => ({
    name: plain(line.name),
    x: line.x ?? x.values,
    y: line.y,
    mode: line.markers ? "lines+markers" : "lines",
    opacity: line.opacity ?? 1,
    showlegend: line.legend ?? true,
    hoverinfo: line.hover === false ? "skip" : "all",
    line: {
      color: paint(palette, line.colour ?? firstColour + at),
      width: line.width ?? 2,
      dash: line.dash ?? "solid",
      shape: line.shape ?? x.shape ?? "linear",
    },
  });
  const describe = (palette, width) => {
    const axis = (text) => ({
      title: { text: plain(text), standoff: 8 },
      gridcolor: palette.rule,
      zerolinecolor: palette.muted,
      automargin: true,
      ticklabelstandoff: 5,
      exponentformat: "none",
      separatethousands: true,
      // Dragging would trap a finger that means to scroll.
      fixedrange: true,
    });
    const layout = {
      font: { family: "system-ui, sans-serif", size: 12, color: palette.muted },
      paper_bgcolor: palette.card,
      plot_bgcolor: palette.card,
      margin: { l: 50, r: 12, t: 8, b: 40 },
      dragmode: false,
      hovermode: "x unified",
      hoverlabel: { bgcolor: palette.card, bordercolor: palette.muted, font: { color: palette.ink }, namelength: -1 },
      legend: { orientation: "h", traceorder: "normal", x: 0, y: 1.01, yanchor: "bottom", font: { color: palette.ink } },
      xaxis: { ...axis(x.title), type: x.type, zeroline: false, ...x.ticks?.(width) },
      yaxis: { ...axis(unit), nticks: 8, hoverformat: `,.${digits}f`, rangemode: zero ? "tozero" : "normal", range },
      ...extra,
    };
    const traces = [...beneath(palette), ...lines.filter(Boolean).map(trace(palette))];
    return { data: traces.map((one) => closed(one, x)), layout };
  };
  const picture = plot(`${title}, in ${unit}`, describe);
  return el("figure", { class: "card" }, el("figcaption", {}, title), picture, footnote && note(footnote));
}
