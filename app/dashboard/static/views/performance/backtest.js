// What an asset's bids would have earned.

import { areaPath, assetPath, post, Problem } from "../../api.js";
import { barChart, categoryAxis } from "../../charts.js";
import { card, columns, el, fill, note, stack } from "../../dom.js";
import { number } from "../../numbers.js";
import { warnings } from "../../states.js";
import { table } from "../../table.js";
import { hasBattery } from "../battery/kind.js";
import { jobForm } from "../job-form.js";
import { lastDays, rangeFields } from "./range.js";
import { cumulativeSaving, savingColumns, verdicts } from "./savings.js";

const OF_A_PLANT = [
  { name: "recommended", strategy: "recommended" },
  { name: "quantile", strategy: "quantile" },
  { name: "10% band", strategy: "constrained", value_band: 0.1 },
  { name: "cvar", strategy: "cvar" },
];
const OF_A_RIVER = [
  { name: "recommended", strategy: "recommended" },
  { name: "risk aversion 0.5", strategy: "recommended", risk_aversion: 0.5 },
];
const OF_A_BATTERY = [
  { name: "recommended", strategy: "recommended" },
  { name: "cvar", strategy: "cvar" },
];
const LEFT_OUT = { no_production: "production", no_prices: "prices", no_bid: "a forecast" };

export async function backtest(context) {
  const { area, asset, signal } = context;
  const isSolved = asset.river || hasBattery(asset);
  const offered = asset.river ? OF_A_RIVER : isSolved ? OF_A_BATTERY : OF_A_PLANT;
  const own = isSolved ? null : await lastDays(assetPath(asset), "production", 90, context);
  const range = rangeFields(own ?? (await lastDays(areaPath(area), "spot_price", asset.river ? 7 : 90, context)));
  const boxes = offered.map(({ name }, at) =>
    el("input", { type: "checkbox", name: "strategy", value: name, checked: at < (isSolved ? 1 : 2) }));
  const ticks = boxes.map((box) => el("label", {}, box, box.value));
  const needs = isSolved
    ? "Solves each day's bid from what was known at its gate, and clears it at the real prices. A verdict needs 28 days."
    : "Replays each day's bid from what was known at its gate. It needs production, its forecast and the area's prices.";
  const result = stack(note(needs));
  const form = jobForm(context, {
    name: "backtest",
    label: "Run the backtest",
    doing: "Replaying",
    keep: true,
    fields: [range.fields, el("fieldset", { class: "ticks" }, el("legend", {}, "Strategies"), ticks)],
    start: (values) => {
      const strategies = offered.filter(({ name }) => values.getAll("strategy").includes(name));
      if (!strategies.length) throw new Problem({ title: "No strategy", detail: "Tick at least one strategy." });
      return post(`${assetPath(asset)}/backtests`, { json: { from: values.get("from"), to: values.get("to"), strategies }, signal });
    },
    onResult: (found) => {
      if (found?.asset !== asset.id || !found.point_forecast) {
        throw new Problem({ title: "Wrong link", detail: `The job in this link is no backtest of ${asset.id}.` });
      }
      range.set(found);
      for (const box of boxes) box.checked = found.order.includes(box.value);
      fill(result, describe(found));
    },
  });
  return [form, result];
}

function describe(found) {
  const { currency, days, periods, point_forecast: baseline } = found;
  const strategies = found.order.map((name) => [name, found.strategies[name]]);
  const lines = strategies.map(([name, { cumulative_saving: y }]) => ({ name, x: days, y }));
  const missing = Object.entries(periods.left_out).filter(([, count]) => count);
  const leftOut = missing.map(([cause, count]) => ` Left out for want of ${LEFT_OUT[cause]}: ${number(count, 0)}.`);
  const worst = ([, { worst_day: { day, imbalance_cost: cost } }]) => `${number(cost, 0)} on ${day}`;
  const all = [
    ...savingColumns(currency),
    { label: "Of perfect foresight", unit: "% of revenue", digits: 2, value: ([, { share_of_perfect: share }]) => (share === null ? null : 100 * share) },
    { label: `Worst ${number(100 * found.alpha, 0)}% of days`, unit: `${currency} a day`, digits: 0, value: ([, row]) => row.cost_cvar },
    { label: "Worst day's cost", unit: currency, value: worst },
  ];
  const reference = ["point forecast", { ...baseline, saving: null, cost_cut_percent: null, cost_cut_interval: null }];
  return [
    warnings(found.warnings),
    note(`${found.from} to ${found.to}: ${number(periods.settled, 0)} of ${number(periods.total, 0)} periods settled.`, leftOut),
    verdicts(strategies, currency),
    columns(
      cumulativeSaving("Replay: cumulative saving against the point forecast", lines, currency),
      baseline.months.length > 1 && barChart({
        title: "Replay: saving by month",
        unit: currency,
        digits: 0,
        x: categoryAxis(baseline.months.map(({ month }) => month), "Month"),
        bars: strategies.map(([name, { months }]) => ({ name, y: months.map(({ saving }) => saving) })),
      }),
    ),
    card("Replayed bids", table("Replayed bids", all, [...strategies, reference])),
  ];
}
