// The last simulation of a network that holds the area.

import { list, post } from "../../api.js";
import { periodAxis } from "../../charts.js";
import { longDay } from "../../clock.js";
import { card, columns, controls, field, fill, select, stack } from "../../dom.js";
import { go } from "../../route.js";
import { empty, warnings, withCode } from "../../states.js";
import { table } from "../../table.js";
import { choice } from "../choice.js";
import { byPeriod, fan } from "../fans.js";
import { jobForm, lastResult } from "../job-form.js";

const DAYS = 28;

export async function fourWeeks(context) {
  const { area, day, params, signal } = context;
  const networks = (await list("/v1/networks", { signal })).filter(({ zones }) => zones.some(({ id }) => id === area.id));
  if (!networks.length) {
    return empty(`${area.id} is in no network`, withCode("Describe its zones and lines first: `gatebid network set NAME network.json`"));
  }
  const ids = networks.map(({ id }) => id);
  const chosen = ids.includes(params.get("network")) ? params.get("network") : ids[0];
  const path = `/v1/networks/${encodeURIComponent(chosen)}/simulations`;
  const result = stack();
  const show = async () => {
    const simulation = await lastResult(`${path}/latest`, { signal });
    const needs = "Run it above. Each zone needs 21 days of load, wind and spot prices before the first day.";
    fill(result, simulation ? describe(simulation, context) : empty("Not simulated yet", needs));
  };
  await show();
  const form = jobForm(context, {
    name: "simulating",
    label: `Simulate four weeks from ${day === "next" ? "the next gate" : day}`,
    doing: "Simulating",
    fields: [field("Network", select("network", ids, chosen, (network) => go({ network, simulating: null })))],
    start: () => post(path, { json: { day, days: DAYS }, signal }),
    onResult: show,
  });
  return [form, result];
}

/** Hours, with ticks that name days. */
function hourAxis(starts, timezone) {
  const axis = periodAxis(starts, timezone);
  const midnights = axis.values.filter((label) => label.endsWith(" 00:00"));
  const short = (label) => new Date(label.slice(0, 10)).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
  const ticks = (width) => {
    const tickvals = midnights.filter((_, at) => at % Math.ceil((80 * midnights.length) / width) === 0);
    return { tickvals, ticktext: tickvals.map(short), tickangle: 0, unifiedhovertitle: { text: "%{x}" } };
  };
  return midnights.length > 2 ? { ...axis, title: `Delivery hour (${timezone})`, ticks } : axis;
}

function describe(simulation, { area }) {
  const { zones, what_if: whatIf, currency } = simulation;
  const [x, unit] = [hourAxis(simulation.starts, area.timezone), `${currency}/MWh`];
  const draw = (zone) =>
    fan({
      title: `Simulated spot price in ${zone}, from ${longDay(simulation.day)}`,
      note: `From ${simulation.count} paths, of which ${simulation.cleared} were cleared.`,
      unit,
      digits: 2,
      median: false,
      x,
      quantiles: byPeriod(zones[zone].fan),
      lines: [
        { name: "Mean", y: zones[zone].mean, colour: 0, width: 1.2 },
        whatIf && { name: "Mean in the what-if case", y: whatIf.zones[zone].mean, colour: 1, width: 1.2 },
      ],
    });
  const ids = Object.keys(zones);
  const { control, node } = choice("Zone", "zone", ids.map((id) => [id, id]), draw, ids.includes(area.id) ? area.id : ids[0]);
  const byZone = [
    { label: "Zone", value: (id) => id },
    { label: "Mean price", unit, digits: 2, strong: true, value: (id) => zones[id].mean_price },
    whatIf && { label: "What if", unit, digits: 2, value: (id) => whatIf.zones[id].mean_price },
    { label: "Volatility", unit, digits: 2, value: (id) => zones[id].volatility },
    { label: "Shortage", unit: "MWh", digits: 0, value: (id) => zones[id].shortage_mwh },
  ];
  const byLine = [
    { label: "Line", value: ([name]) => name.replace(">", " → ") },
    { label: "Mean flow", unit: "MW", digits: 0, value: ([, line]) => line.mean_flow_mw },
    { label: "Full", unit: "% of hours", digits: 0, value: ([, line]) => 100 * line.full_share },
    { label: "Congestion rent", unit: currency, digits: 0, value: ([, line]) => line.congestion_rent },
  ];
  const lines = Object.entries(simulation.lines);
  return [
    warnings(simulation.warnings),
    ids.length > 1 && controls(control),
    node,
    columns(card("Zones", table("Zones", byZone, ids)), lines.length > 0 && card("Lines", table("Lines", byLine, lines))),
  ];
}
