// The bid: its strategy, its totals, its table and its order.

import { assetPath, download } from "../../api.js";
import { hours, span } from "../../clock.js";
import { button, controls, el, field, note, select, stack } from "../../dom.js";
import { amount, percent, sum } from "../../numbers.js";
import { go } from "../../route.js";
import { load, warnings } from "../../states.js";
import { table } from "../../table.js";
import { decidedNotice } from "../order/decided.js";
import { byStart } from "./fans.js";

const STRATEGIES = [
  ["recommended", "Recommended"],
  ["point", "Your point forecast"],
  ["quantile", "Least-cost quantile"],
  ["constrained", "Quantile within a band"],
  ["cvar", "Risk-averse (CVaR)"],
];
const SETTINGS = {
  constrained: { name: "value_band", label: "Band, 0 to 1", usual: "0.1" },
  cvar: { name: "risk_aversion", label: "Risk aversion, 0 to 1", usual: "0.5" },
};

/** The query of the bid that the address names. */
export function strategyOf(params) {
  const strategy = params.get("strategy") ?? "recommended";
  const setting = Object.hasOwn(SETTINGS, strategy) && SETTINGS[strategy];
  return { strategy, ...(setting && { [setting.name]: params.get(setting.name) ?? setting.usual }) };
}

export function strategyControls(query) {
  const choose = (strategy) => go({ strategy, value_band: null, risk_aversion: null });
  const setting = Object.values(SETTINGS).find(({ name }) => name in query);
  const input = ({ name }) =>
    el("input", {
      type: "number",
      name,
      min: 0,
      max: 1,
      step: 0.05,
      value: query[name],
      onchange: ({ target }) => go({ [name]: target.value }),
    });
  return controls(
    field("Strategy", select("strategy", STRATEGIES, query.strategy, choose)),
    setting && field(setting.label, input(setting)),
  );
}

export function bidFigures({ bid, price }, area) {
  const energy = (name) => sum(bid.periods.map((period) => period[name] * hours(period)));
  const mean = price && sum(price.periods.map((period) => period.point * hours(period))) / sum(price.periods.map(hours));
  return [
    price && { label: "Mean price forecast", value: amount(mean, `${area.currency}/MWh`, 2), detail: origin(price) },
    bid && { label: "Bid for the day", value: amount(energy("bid_mw"), "MWh", 1), detail: origin(bid) },
    bid && {
      label: "Your point forecast",
      value: amount(energy("point_forecast_mw"), "MWh", 1),
      detail: `Settled at ${bid.settlement === "dual" ? "two imbalance prices" : "one imbalance price"}`,
    },
  ];
}

const origin = (answer) => (answer.origin === "live" ? "Live, and on record" : "Replay, never served live");

export function bidTable({ bid, price }, { area, asset }) {
  const prices = byStart(price);
  const perMwh = { unit: `${bid.currency}/MWh`, digits: 2 };
  const lotDigits = bid.periods.some(({ bid_mw }) => Number(bid_mw.toFixed(1)) !== bid_mw) ? 3 : 1;
  const layout = [
    { label: "Period", unit: area.timezone, value: (row) => span(row, area.timezone) },
    { label: "Bid", unit: "MW", digits: lotDigits, strong: true, value: (row) => row.bid_mw },
    { label: "Your forecast", unit: "MW", digits: 1, value: (row) => row.point_forecast_mw },
    { label: "Bid's quantile", unit: "%", digits: 0, value: (row) => 100 * row.quantile },
    price && { label: "Spot forecast", ...perMwh, value: (row) => prices.get(row.start)?.point },
    { label: "Penalty if short", ...perMwh, value: (row) => row.expected_up_penalty },
    { label: "Penalty if long", ...perMwh, value: (row) => row.expected_down_penalty },
  ];
  const isRecommended = bid.strategy === "recommended";
  const band = bid.deviation_band_mw === null ? null : amount(bid.deviation_band_mw, "MW", 1);
  const remarks = [
    "Penalties are expected losses against the spot price.",
    isRecommended && `Trust in them is ${percent(bid.trust)}, by how well it has lately paid to follow them.`,
    isRecommended && band && `The bid keeps within ${band} of the median.`,
    `The order writes a sale as a negative volume, and sells nothing below ${amount(asset.marginal_cost, perMwh.unit, 2)}.`,
    "Gatebid never submits it.",
  ];
  return [table("Bids", layout, bid.periods), note(remarks.filter(Boolean).join(" "))];
}

/**
 * The download buttons, and the node in which their errors show. `current` asks again and gives the bid, or null if it
 * is no longer the one on the screen: nobody should download figures that they have not seen.
 */
export function downloads(asset, query, current) {
  const outcome = stack();
  async function save(kind, format) {
    const bid = await current();
    if (!bid) return warnings("The bid has just changed. Check it, then download again.");
    const filename = `${asset.id}-${bid.day}-${bid.strategy}-${kind}.${format}`;
    const path = `${assetPath(asset)}/${kind}s/${bid.day}`;
    const decided = kind === "order" && (await decidedNotice(path, query));
    if (decided) return decided;
    await download(path, filename, { query: { ...query, format } });
    return null;
  }
  const saver = (label, kind, format, look) =>
    button(label, () => load(outcome, () => save(kind, format), null), { class: look });
  const buttons = controls(
    saver("Download the order (CSV)", "order", "csv", "primary"),
    saver("Order (JSON)", "order", "json"),
    saver("Bids (CSV)", "bid", "csv"),
  );
  return { buttons, outcome };
}
