// Only what was served before its gate, scored as outcomes arrive.

import { areaPath, assetPath, get } from "../../api.js";
import { card, columns, el, figures, note } from "../../dom.js";
import { amount, number, sum } from "../../numbers.js";
import { go } from "../../route.js";
import { empty, failure, warnings } from "../../states.js";
import { table } from "../../table.js";
import { input } from "../job-form.js";
import { MARKETS } from "../market.js";
import { cumulativeSaving, savingColumns, verdicts } from "./savings.js";

const FILLS =
  "A day goes on record when its bid or forecast is served before the gate, and is scored once its outcomes are " +
  "posted. A replay never counts.";

export async function trackRecord({ area, asset, params, signal }) {
  const query = { from: params.get("live_from"), to: params.get("live_to") };
  const ask = (path) => get(`${path}/track-record`, { query, signal });
  try {
    const [prices, own] = await Promise.all([ask(areaPath(area)), asset && ask(assetPath(asset))]);
    return [range(prices), describe(prices, own)];
  } catch (error) {
    return [range(query), failure(error)];
  }
}

function range({ from, to }) {
  const onsubmit = (event) => {
    event.preventDefault();
    go(Object.fromEntries(new FormData(event.target)));
  };
  const dates = [input("From", "date", "live_from", { value: from }), input("To", "date", "live_to", { value: to })];
  return el("form", { class: "controls", onsubmit }, dates, el("button", { name: "live" }, "Show"));
}

function describe(prices, own) {
  const { currency, days_on_record: days, days_missing: missing, river, battery } = own ?? prices;
  const strategies = Object.entries(own?.strategies ?? {}).filter(([, { days: scored }]) => scored);
  const scored = [forecasts("Price forecasts", prices, `${currency}/MWh`), own && forecasts("Production forecasts", own, "MW")];
  const counts = `Days on record: ${days}. Days missing since the first: ${missing}.`;
  const decided = overrides(own?.decisions ?? {}, currency);
  if (!strategies.length && !decided && !river?.days && !battery?.days && !scored.some(Boolean)) {
    return empty("Nothing scored yet", days ? `${counts} ${FILLS}` : FILLS);
  }
  return [
    warnings(own?.warnings ?? [], prices.warnings),
    note(counts),
    strategies.length > 0 && bids(strategies, currency),
    river?.days > 0 && riverSales(river, currency),
    battery?.days > 0 && batterySales(battery, currency),
    decided,
    columns(scored),
  ];
}

function overrides(decisions, currency) {
  const rows = Object.entries(decisions).flatMap(([market, { overrides }]) => overrides.map((row) => ({ market, ...row })));
  if (!rows.length) return null;
  const layout = [
    { label: "Day", value: ({ day }) => day },
    { label: "Auction", value: ({ market }) => MARKETS[market] },
    { label: "Sold more", unit: "MWh", digits: 1, value: (row) => row.changed_mwh },
    { label: "Gain", unit: currency, digits: 0, strong: true, value: ({ gain }) => gain },
    { label: "Why", wrap: true, value: (row) => row.note },
  ];
  const total = sum(Object.values(decisions).map(({ gain }) => gain));
  return card(`Overrides ${total < 0 ? "lost" : "gained"} ${amount(Math.abs(total), currency)}`, table("Overrides", layout, rows));
}

function bids(strategies, currency) {
  const rivals = strategies.filter(([name]) => name !== "point");
  const line = ([name, { cumulative_saving: savings }]) =>
    ({ name, x: savings.map(({ day }) => day), y: savings.map(({ saving }) => saving) });
  const counted = (label, field) => ({ label, digits: 0, value: ([, strategy]) => strategy[field] });
  const all = [...savingColumns(currency), counted("Days", "days"), counted("Periods left out", "periods_left_out")];
  return [
    verdicts(rivals, currency),
    rivals.length > 0 && cumulativeSaving("Live: cumulative saving against the point forecast", rivals.map(line), currency),
    card("Live bids", table("Live bids", all, strategies)),
  ];
}

const batterySales = (battery, currency) =>
  figures([
    { label: "Sold", value: amount(battery.sold_mwh, "MWh"), detail: `Days cleared: ${number(battery.days, 0)}` },
    { label: "Bought", value: amount(battery.bought_mwh, "MWh") },
    { label: "Revenue", value: amount(battery.revenue, currency), detail: "Before wear and fees" },
    { label: "Expected revenue", value: amount(battery.expected_revenue, currency) },
  ]);

const riverSales = (river, currency) =>
  figures([
    { label: "Sold", value: amount(river.sold_mwh, "MWh"), detail: `Days cleared: ${number(river.days, 0)}` },
    { label: "Revenue", value: amount(river.revenue, currency) },
    { label: "Capture price", value: amount(river.capture_price, `${currency}/MWh`, 2) },
    { label: "Mean price", value: amount(river.mean_price, `${currency}/MWh`, 2) },
  ]);

function forecasts(title, record, unit) {
  const rows = Object.entries(record.forecasts).filter(([, { days }]) => days).map(([model, row]) => ({ model, ...row }));
  if (!rows.length) return null;
  const scores = [
    { label: "Model", value: ({ model }) => model },
    { label: "Days", value: ({ days, too_few_days: few }) => (few ? `${days}, too few to tell` : days) },
    { label: "MAE", unit, digits: 2, value: ({ mae }) => mae },
    unit !== "MW" && { label: "Over persistence", digits: 2, value: (row) => row.relative_mae },
    { label: "In the 80% band", unit: "%", digits: 0, value: ({ coverage_80: share }) => (share === null ? null : 100 * share) },
  ];
  return card(title, table(title, scores, rows));
}
