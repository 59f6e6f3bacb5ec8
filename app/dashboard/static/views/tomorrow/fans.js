// The price and production forecasts, with the bid and, after the gate, the outcome.

import { fanChart, periodAxis } from "../../charts.js";
import { hours } from "../../clock.js";
import { sum } from "../../numbers.js";

export function priceFan({ price, outcomes }, area) {
  return fan(price, area, {
    title: "Spot price",
    unit: `${area.currency}/MWh`,
    digits: 2,
    lines: [
      { name: "Forecast", y: price.periods.map(({ point }) => point), colour: 0 },
      outcomeLine("Auction result", price.periods, outcomes.spot),
    ],
  });
}

export function productionFan({ production, bid, outcomes }, area) {
  const { periods } = production;
  const bids = byStart(bid);
  const ofBid = (name) => periods.map(({ start }) => bids.get(start)?.[name] ?? null);
  return fan(production, area, {
    title: "Production and bid",
    unit: "MW",
    zero: true,
    lines: [
      { name: "Median", y: periods.map(({ quantiles }) => quantiles["0.5"]), colour: 0, width: 1.5 },
      bid && { name: "Your forecast", y: ofBid("point_forecast_mw"), colour: "muted", width: 1.5, dash: "dot" },
      bid && { name: "Bid", y: ofBid("bid_mw"), colour: 1, width: 2.5 },
      outcomeLine("Metered", periods, outcomes.metered),
    ],
  });
}

export const byStart = (answer) => new Map(answer?.periods.map((period) => [period.start, period]));

function fan({ periods }, area, { title, ...options }) {
  const x = periodAxis(periods.map(({ start }) => start), area.timezone);
  const quantiles = periods.map((period) => period.quantiles);
  return fanChart({ title: area.simulated ? `${title} (simulated data)` : title, x, quantiles, ...options });
}

/** Stored values keep their own length, so each period takes the mean of those that cover it wholly. */
function outcomeLine(name, periods, values) {
  const mean = (period) => {
    const within = values.filter(({ start, end }) => start < period.end && end > period.start);
    const covered = sum(within.map(hours));
    return covered < hours(period) - 1e-9 ? null : sum(within.map((one) => one.value * hours(one))) / covered;
  };
  return values.length > 0 && { name, y: periods.map(mean), colour: 2, width: 1.5 };
}
