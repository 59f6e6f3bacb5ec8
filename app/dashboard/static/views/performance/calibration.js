// The area's price forecasts, replayed: how large their errors are, and whether their intervals hold what they say.

import { areaPath, post, Problem } from "../../api.js";
import { barChart, categoryAxis, lineChart, numberAxis } from "../../charts.js";
import { card, columns, controls, el, fill, note, stack } from "../../dom.js";
import { number, percent } from "../../numbers.js";
import { warnings, withCode } from "../../states.js";
import { table } from "../../table.js";
import { choice } from "../choice.js";
import { jobForm } from "../job-form.js";
import { lastDays, rangeFields } from "./range.js";
import { DASHES } from "./savings.js";

const NEEDS = "Scores each day's price forecast as of its gate. A forecast that is posted as `rival_<name>` is scored too.";

export async function calibration(context) {
  const { area, signal } = context;
  const range = rangeFields(await lastDays(areaPath(area), "spot_price", 90, context));
  const result = stack(note(withCode(NEEDS)));
  const form = jobForm(context, {
    name: "scores",
    label: "Score the forecasts",
    doing: "Scoring",
    keep: true,
    fields: range.fields,
    // Scenarios take most of the time, and their scores are not shown here.
    start: (values) => post(`${areaPath(area)}/backtests`, { json: { ...Object.fromEntries(values), scenarios: 0 }, signal }),
    onResult: (found) => {
      if (found?.area !== area.id || !found.comparisons) {
        throw new Problem({ title: "Wrong link", detail: `The job in this link did not score ${area.id}.` });
      }
      range.set(found);
      fill(result, describe(found, area));
    },
  });
  return [form, result];
}

function describe({ periods, models, comparisons, currency, ...found }, area) {
  const unit = `${currency}/MWh`;
  const scored = Object.entries(models).sort(([, a], [, b]) => a.relative_mae - b.relative_mae);
  const ours = scored.filter(([, { coverage }]) => coverage).map(([name]) => [name, name]);
  const draw = (name) => reliability(name, models[name]);
  const shown = ours.length > 0 && choice("Calibration of", "model", ours, draw, models.ensemble ? "ensemble" : undefined);
  const scores = [
    { label: "Model", value: ([name]) => name },
    ...[["MAE", "mae"], ["RMSE", "rmse"], ["CRPS", "crps"]].map(([label, field]) => ({ label, unit, digits: 2, value: ([, row]) => row[field] })),
    { label: "MAE over persistence", digits: 2, strong: true, value: ([, row]) => row.relative_mae },
    { label: "Periods", digits: 0, value: ([, row]) => row.periods },
  ];
  const verdicts = el("ul", { class: "steps" }, comparisons.map(({ verdict }) => el("li", {}, withCode(verdict))));
  return [
    warnings(found.warnings),
    note(`${found.from} to ${found.to}: ${number(periods.scored, 0)} of ${number(periods.total, 0)} periods scored.`),
    shown && [controls(shown.control), shown.node],
    columns(card("Errors", table("Errors", scores, scored), verdicts), byHour(scored, unit, area)),
  ];
}

function reliability(name, { coverage, pit }) {
  const stated = coverage.map(({ nominal }) => Math.round(100 * nominal));
  const widest = coverage.reduce((wide, interval) => (interval.nominal > wide.nominal ? interval : wide));
  const ideal = { name: "Ideal", colour: "muted", dash: "dash", width: 1.5 };
  const parts = pit.map((_, at) => `${(100 * at) / pit.length}–${(100 * (at + 1)) / pit.length}`);
  return columns(
    lineChart({
      title: `Coverage of the intervals of ${name}`,
      note: `The ${percent(widest.nominal)} interval held ${percent(widest.observed, 1)} of prices. Below the ideal, intervals are too narrow.`,
      unit: "% of prices inside",
      x: numberAxis(stated, "Stated chance, %"),
      lines: [{ ...ideal, y: stated }, { name: "Observed", y: coverage.map(({ observed }) => 100 * observed), colour: 0, markers: true }],
    }),
    barChart({
      title: `Where prices fell in the forecasts of ${name}`,
      note: "High bars at both ends mean too narrow a forecast. A slope means a bias.",
      unit: "% of prices",
      x: categoryAxis(parts, "Quantile of the forecast, %"),
      bars: [{ name: "Observed", y: pit.map((share) => 100 * share) }],
      lines: [{ ...ideal, colour: 1, width: 2, y: pit.map(() => 100 / pit.length) }],
    }),
  );
}

function byHour(scored, unit, area) {
  const line = ([name, { by_hour: hours }], at) =>
    ({ name, x: hours.map(({ hour }) => hour), y: hours.map(({ mae }) => mae), dash: DASHES[at % DASHES.length] });
  const x = numberAxis([], `Hour (${area.timezone})`);
  return lineChart({ title: "Mean absolute error by hour", unit, digits: 2, zero: true, x, lines: scored.map(line) });
}
