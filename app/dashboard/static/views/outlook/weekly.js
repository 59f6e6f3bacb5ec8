// The weekly outlook of price and reservoir.

import { areaPath, post } from "../../api.js";
import { dateAxis } from "../../charts.js";
import { dateTime } from "../../clock.js";
import { card, columns, controls, fill, note, stack } from "../../dom.js";
import { number } from "../../numbers.js";
import { empty, warnings, withCode } from "../../states.js";
import { table } from "../../table.js";
import { choice } from "../choice.js";
import { fan } from "../fans.js";
import { jobForm, lastResult } from "../job-form.js";

const NEEDS =
  "It suits a market that is led by hydropower, and needs some years of weekly `system_price` and `reservoir_gwh` in this area.";

export async function twoYears(context) {
  const { area, day, signal } = context;
  const [path, result] = [`${areaPath(area)}/outlook`, stack()];
  const show = async () => {
    const outlook = await lastResult(path, { signal });
    fill(result, outlook ? describe(outlook, area) : empty("No outlook yet", withCode(NEEDS)));
  };
  await show();
  const form = jobForm(context, {
    name: "fitting",
    label: day === "next" ? "Run the outlook" : `Run the outlook as of ${day}`,
    doing: "Fitting and simulating",
    start: () => post(path, { json: day === "next" ? {} : { day }, signal }),
    onResult: show,
  });
  return [form, result];
}

function describe({ weeks, cases, averages, currency, ...outlook }, area) {
  const x = dateAxis(weeks.map(({ start }) => start), "Week, by its Monday");
  const chart = (series, title, unit, digits) =>
    fan({
      title,
      unit,
      digits,
      x,
      quantiles: weeks.map((week) => week[series].quantiles),
      lines: [
        cases.dry && { name: "Dry", y: cases.dry[series], colour: 1, dash: "dash", width: 1.5 },
        cases.wet && { name: "Wet", y: cases.wet[series], colour: 2, dash: "dot", width: 1.5 },
      ],
    });
  const unit = `${currency}/MWh`;
  const lengths = [["month", "Month"], ["quarter", "Quarter"], ["year", "Year"]];
  const { control, node } = choice("By", "by", lengths, (by) => means(averages[by], unit), "quarter");
  const basis = `${number(outlook.count, 0)} paths, from what was known at ${dateTime(outlook.as_of, area.timezone)}.`;
  return [
    warnings(outlook.warnings),
    note(`${basis} A few years hold few independent outcomes at this range, so read the fans as rough.`),
    columns(chart("spot_price", "Weekly price", unit, 2), chart("reservoir_gwh", "Reservoirs, at the week's end", "GWh", 0)),
    card("Mean price of each period", controls(control), node),
  ];
}

function means(periods, unit) {
  const levels = Object.keys(periods[0].quantiles).sort((a, b) => a - b);
  const quantile = (level) =>
    ({ label: `${number(100 * level, 0)}%`, unit, digits: 2, value: ({ quantiles }) => quantiles[level] });
  const columns = [
    { label: "Period", value: ({ period, complete, days }) => (complete ? period : `${period} (${days} d)`) },
    { label: "Mean", unit, digits: 2, strong: true, value: ({ mean }) => mean },
    ...[levels[0], levels.at(-1)].map(quantile),
  ];
  return table("Mean price of each period", columns, periods);
}
