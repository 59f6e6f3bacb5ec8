// The last study of how the price has moved with the wind.

import { areaPath, post } from "../../api.js";
import { categoryAxis, lineChart, numberAxis } from "../../charts.js";
import { columns, figures, fill, note, stack } from "../../dom.js";
import { amount, number, percent } from "../../numbers.js";
import { empty, warnings, withCode } from "../../states.js";
import { fan } from "../fans.js";
import { jobForm, lastResult } from "../job-form.js";

const NEEDS = "It needs 60 days of `spot_price`, `wind_forecast`, and `load_forecast` or `load` in this area.";
const SHARE = "Forecast wind, % of load";
const HOURS = [[3, "dot"], [8, "solid"], [13, "dashdot"], [18, "dash"]];

export async function windEffect(context) {
  const { area, day, signal } = context;
  const [path, result] = [`${areaPath(area)}/wind-effect`, stack()];
  const show = async () => {
    const study = await lastResult(path, { signal });
    fill(result, study ? describe(study, area) : empty("Not studied yet", withCode(NEEDS)));
  };
  await show();
  const form = jobForm(context, {
    name: "studying",
    label: day === "next" ? "Study wind's effect" : `Study the days before ${day}`,
    doing: "Studying",
    start: () => post(path, { json: day === "next" ? {} : { to: day }, signal }),
    onResult: show,
  });
  return [form, result];
}

function describe(study, area) {
  const unit = `${study.currency}/MWh`;
  const { overall } = study.capture;
  return [
    warnings(study.warnings, study.outdated && "The area's data or settings have changed since this study."),
    note(`${number(study.hours, 0)} hours, from ${study.from} to ${study.to}. ${study.caveat}`),
    figures([
      { label: "Mean wind share", value: percent(study.mean_wind_share), detail: "Of load, as forecast" },
      { label: "Baseload price", value: amount(overall.baseload_price, unit, 2) },
      { label: "Wind's capture price", value: amount(overall.capture_price, unit, 2) },
      { label: "Capture rate", value: percent(overall.capture_rate, 1), detail: "Capture over baseload price" },
    ]),
    columns(byHour(study.surface, unit, area), byBand(study.bands, unit)),
    columns(byMonth(study.capture.months, unit), study.flows && flows(study.flows)),
    study.variation?.quarters.length > 1 && byQuarter(study.variation.quarters, unit),
  ];
}

const shareAxis = (shares) => numberAxis(shares.map((share) => Math.round(1000 * share) / 10), SHARE);

function byHour({ wind_shares: shares, price }, unit, area) {
  const lines = HOURS.map(([hour, dash]) => ({ name: `${String(hour).padStart(2, "0")}:00`, y: price[hour], dash }));
  return lineChart({ title: `Mean price by wind and hour (${area.timezone})`, unit, digits: 2, x: shareAxis(shares), lines });
}

function byBand(bands, unit) {
  const filled = bands.filter(({ quantiles }) => quantiles);
  const whole = (share) => number(100 * share, 0);
  const label = ({ from_share: from, to_share: to }) => (to === null ? `${whole(from)}+` : `${whole(from)}–${whole(to)}`);
  const central = ({ quantiles }) => Object.fromEntries([0.05, 0.25, 0.5, 0.75, 0.95].map((level) => [level, quantiles[level]]));
  const x = { ...categoryAxis(filled.map(label), SHARE), shape: "hvh" };
  return fan({ title: "Spread of the hourly price by wind", unit, digits: 2, x, quantiles: filled.map(central) });
}

function byMonth(months, unit) {
  const line = (name, field, dash) => ({ name, y: months.map((month) => month[field]), dash, markers: true });
  const lines = [line("Baseload", "baseload_price"), line("Captured by wind", "capture_price", "dash")];
  const x = categoryAxis(months.map(({ period }) => period), "Month");
  return lineChart({ title: "Wind's capture price", unit, digits: 2, x, lines });
}

function byQuarter(quarters, unit) {
  const lines = [{ name: "Change in the price", y: quarters.map((quarter) => quarter.change_per_10_points), markers: true }];
  const x = categoryAxis(quarters.map(({ period }) => period), "Quarter of the year");
  return lineChart({ title: "10 points more wind, through the year", unit, digits: 2, x, lines });
}

function flows({ wind_shares: shares, borders }) {
  const lines = borders.map(({ neighbour, export_mw: y }) => ({ name: neighbour, y }));
  return lineChart({ title: "Export by wind", unit: "MW", digits: 0, x: shareAxis(shares), lines });
}
