// What a river's bid does to its production and its reservoirs.

import { periodAxis } from "../../charts.js";
import { time } from "../../clock.js";
import { card, note } from "../../dom.js";
import { table } from "../../table.js";
import { choice } from "../choice.js";
import { byPeriod, fan } from "../fans.js";

const axis = ({ periods }, area) => periodAxis(periods.map(({ start }) => start), area.timezone);

export function production(bid, area) {
  const [name, field] = bid.market === "balancing" ? ["Sold day-ahead", "commitment_mw"] : ["Expected sale", "expected_sale_mw"];
  return fan({
    title: "Production, less pumping",
    unit: "MW",
    zero: true,
    median: false,
    x: axis(bid, area),
    quantiles: bid.periods.map(({ quantiles }) => quantiles),
    lines: [{ name, y: bid.periods.map((period) => period[field]), colour: 1 }],
  });
}

export function levels(bid, area) {
  // A level is that of its period's end.
  const starts = axis(bid, area);
  const ends = [...starts.values.slice(1), starts.closing || time(bid.periods.at(-1).end, area.timezone)];
  const x = { ...starts, values: ends, shape: "linear", title: `Time (${area.timezone})` };
  const draw = (id) =>
    fan({
      title: `Level of ${id}`,
      unit: "million m³",
      digits: 3,
      x,
      quantiles: byPeriod(bid.reservoirs.find((reservoir) => reservoir.id === id).level_mm3),
    });
  return choice("Level of the reservoir", "reservoir", bid.reservoirs.map(({ id }) => [id, id]), draw);
}

export function waterValues({ reservoirs, market, currency }, asset) {
  const isValued = market === "day_ahead";
  const capacity = ({ id }) => asset.river.reservoirs.find((reservoir) => reservoir.id === id)?.capacity_mm3;
  const columns = [
    { label: "Reservoir", value: ({ id }) => id },
    isValued && { label: "Water value", unit: `${currency}/MWh`, digits: 2, strong: true, value: (row) => row.water_value_per_mwh },
    isValued && { label: "By volume", unit: `${currency}/million m³`, digits: 0, value: (row) => row.water_value_per_mm3 },
    { label: "Median end level", unit: "million m³", digits: 2, value: ({ level_mm3 }) => level_mm3[0.5].at(-1) },
    { label: "Capacity", unit: "million m³", digits: 2, value: capacity },
  ];
  const title = isValued ? "Water values" : "Reservoirs";
  const meaning = isValued && note("What a little more water in the reservoir would add to the expected profit.");
  const rows = table(title, columns, reservoirs);
  rows.classList.add("whole");
  return card(title, rows, meaning);
}
