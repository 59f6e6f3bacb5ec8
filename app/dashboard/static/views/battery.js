// A battery's schedule: price, power and level, its spread blocks, and what its reserves must be paid.

import { assetPath, get, poll } from "../api.js";
import { lineChart, periodAxis } from "../charts.js";
import { hours, longDay, span } from "../clock.js";
import { button, card, controls, el, figures, fill, note, stack } from "../dom.js";
import { amount, number, sum } from "../numbers.js";
import { go, link, remember } from "../route.js";
import { empty, failure, load, loading, notices, warnings } from "../states.js";
import { table } from "../table.js";
import { hasBattery } from "./battery/kind.js";
import { marketField, marketOf } from "./market.js";
import { outageForm } from "./outage.js";

const REFRESH_MS = 15_000;

export async function render(root, context) {
  const { area, asset, assets, params, signal } = context;
  if (!hasBattery(asset)) return findBattery(root, context);
  const market = marketOf(params);
  const { battery } = assets.find(({ id }) => id === asset.storage_member) ?? asset;
  // From here on a date, not `next`: the gate may close between two requests.
  const { day } = await get(`${assetPath(asset)}/readiness/${context.day}`, { query: { market }, signal });
  const [stale, body] = [stack(), stack()];
  let shown;

  async function refresh() {
    const bid = await get(`${assetPath(asset)}/bids/${day}`, { query: { market }, signal });
    fill(stale);
    if (JSON.stringify(bid) !== shown) fill(body, describe(bid, battery, area));
    shown = JSON.stringify(bid);
  }

  root.append(
    el("h1", {}, `${asset.id}: delivery on ${longDay(day)}`),
    controls(
      marketField(market),
      el("a", { class: "button", href: link({ market }, "order") }, "Open the order"),
    ),
    stale,
    body,
    reservesCard(context, day),
  );
  if (asset.battery) root.append(outageForm(context, day, refresh));
  const failed = (error) => fill(stale, shown && warnings("What follows may be out of date."), failure(error));
  await refresh().catch(failed);
  poll(REFRESH_MS, signal, refresh, failed);
}

function findBattery(root, { area, assets }) {
  const batteries = assets.filter(hasBattery);
  const near = batteries.find((battery) => battery.area === area.id);
  if (near) {
    remember({ asset: near.id });
    return go({});
  }
  const action = batteries.length
    ? { label: `Open ${batteries[0].id}`, href: link({ area: batteries[0].area, asset: batteries[0].id }) }
    : { label: "Add a battery", href: link({}, "data") };
  return root.append(empty(`${area.id} has no battery`, "Create one in the Data view.", action));
}

function describe(bid, battery, area) {
  const { periods, currency } = bid;
  const x = periodAxis(periods.map(({ start }) => start), area.timezone);
  const line = (name, key, look) => key in periods[0] && { name, y: periods.map((period) => period[key]), ...look };
  const limit = (name, mwh) => ({ name, y: periods.map(() => mwh), colour: "muted", dash: "dot", width: 1 });
  // A level holds at an instant, so each period's is drawn at the next one's start.
  const levels = [bid.start_level_mwh ?? null, ...periods.map(({ level_mwh }) => level_mwh)];
  const isIntraday = "committed_mw" in periods[0];
  return [
    notices(bid),
    headline(bid, isIntraday),
    el(
      "div",
      { class: "stack schedule" },
      lineChart({ title: "Price", unit: `${currency}/MWh`, digits: 2, x, lines: [line("Expected", "expected_price")] }),
      lineChart({
        title: "Power",
        unit: "MW",
        x,
        zero: true,
        lines: [
          line("Sold before", "committed_mw", { colour: "muted", dash: "dash" }),
          line(isIntraday ? "After the trade" : "Bid", isIntraday ? "expected_mw" : "bid_mw", { colour: 1 }),
          line("Battery", "battery_mw", { colour: 0 }),
          line("Plants", "plant_mw", { colour: 6 }),
          line("Curtailed", "curtailed_mw", { colour: 3, dash: "dot" }),
        ],
        note: "Charging and buying are negative.",
      }),
      lineChart({
        title: "Level",
        unit: "MWh",
        x,
        zero: true,
        lines: [
          { name: "In the store", x: [...x.values, x.closing], y: levels, shape: "linear", colour: 0 },
          limit("Highest", battery.max_level_mwh ?? battery.energy_mwh),
          battery.min_level_mwh > 0 && limit("Lowest", battery.min_level_mwh),
        ],
      }),
    ),
    bid.blocks?.length > 0 && spreads(bid, area),
  ];
}

function headline(bid, isIntraday) {
  const energy = (sign) => sum(bid.periods.map((period) => Math.max(sign * period.bid_mw, 0) * hours(period)));
  const origin = bid.origin === "live" ? "Live, and on record" : "Replay, never served live";
  const quantile = (level) => number(bid.profit_quantiles[level], 0);
  return figures([
    !isIntraday && {
      label: "Expected profit",
      value: amount(bid.expected_profit, bid.currency),
      detail: `90% between ${quantile(0.05)} and ${quantile(0.95)}, without what stays in the store`,
    },
    { label: "Sells", value: amount(energy(1), "MWh", 1), detail: origin },
    { label: "Buys", value: amount(energy(-1), "MWh", 1) },
    !isIntraday && { label: "Cycles", value: number(bid.cycles, 2) },
    { label: "Level at midnight", value: amount(bid.periods.at(-1).level_mwh, "MWh", 1) },
  ]);
}

function spreads({ blocks, currency }, area) {
  const layout = [
    { label: "Block", unit: area.timezone, value: (row) => span(row, area.timezone) },
    { label: "Spread", digits: 0, value: (row) => row.spread },
    { label: "Sale", unit: "MW", digits: 1, value: (row) => -row.volume },
    { label: "Limit price", unit: `${currency}/MWh`, digits: 2, value: (row) => row.price },
  ];
  const remark = "A spread's two blocks clear together or not at all. The charts show all of them cleared.";
  return card("Spread blocks", table("Spread blocks", layout, blocks), note(remark));
}

/** Pricing them solves the day many times, so it waits for a click. */
function reservesCard({ area, asset, signal }, day) {
  const result = stack();
  async function priced() {
    const offers = await get(`${assetPath(asset)}/reserves/${day}`, { signal });
    const step = ({ volume_mw, price }) => `${number(volume_mw, 1)} at ${number(price, 2)}`;
    const layout = [
      { label: "Block", unit: area.timezone, value: (row) => span(row, area.timezone) },
      { label: "Direction", value: (row) => row.direction },
      { label: "Sold", unit: "MW", digits: 1, value: (row) => row.reserved_mw },
      {
        label: `Further MW of ${offers.product}`,
        unit: `${offers.currency} a MW and hour`,
        value: (row) => row.steps.map(step).join("; ") || "None",
      },
    ];
    return [notices(offers), table("Reserve offers", layout, offers.blocks)];
  }
  return card("Reserves", controls(button("Price the reserves", () => load(result, priced, loading("Solving…")))), result);
}
