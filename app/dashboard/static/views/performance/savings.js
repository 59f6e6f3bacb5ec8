// Strategies against the point forecast, as the track record and a backtest both show them.

import { dateAxis, lineChart } from "../../charts.js";
import { el } from "../../dom.js";
import { amount, number } from "../../numbers.js";

export const DASHES = ["solid", "dash", "dot", "dashdot"];

const between = (interval, digits) => interval && `${number(interval[0], digits)} to ${number(interval[1], digits)}`;

/** `strategies` is a list of `[name, figures]`, here and below. */
export function verdicts(strategies, currency) {
  const verdict = ([name, { verdict: finding, verdict_text: text, saving, saving_interval: interval }]) => {
    const money = `${saving < 0 ? "Lost" : "Saved"} ${amount(Math.abs(saving), currency)}`;
    const range = interval ? ` (95% interval of the saving: ${between(interval, 0)}).` : ".";
    const look = finding === "beat" ? "notice" : "notice warn";
    return el("p", { class: look }, el("strong", {}, `${name}: `), `${text} ${money}${range}`);
  };
  return strategies.map(verdict);
}

/** `lines` are `{name, x, y}`, with days as `x`. */
export function cumulativeSaving(title, lines, currency) {
  const days = [...new Set(lines.flatMap(({ x }) => x))].sort();
  const isShort = days.length < 8;
  // Otherwise a few days get ticks at hours.
  const x = { ...dateAxis(days), ticks: () => (isShort ? { tickvals: days, tickformat: "%-d %b" } : {}) };
  const styled = lines.map((line, at) => ({ ...line, dash: DASHES[at % DASHES.length], markers: isShort }));
  return lineChart({ title, unit: currency, digits: 0, zero: true, x, lines: styled });
}

export function savingColumns(currency) {
  const column = (label, unit, digits, field) => ({ label, unit, digits, value: ([, figures]) => figures[field] });
  return [
    { label: "Strategy", value: ([name]) => name },
    { ...column("Saving", currency, 0, "saving"), strong: true },
    column("Cost cut", "%", 1, "cost_cut_percent"),
    { label: "95% interval", unit: "%", value: ([, figures]) => between(figures.cost_cut_interval, 1) },
    column("Revenue", currency, 0, "revenue"),
    column("Imbalance cost", currency, 0, "imbalance_cost"),
    column("Imbalance", "MWh", 0, "imbalance_mwh"),
  ];
}
