// A river's price-volume curves and blocks. An order counts a sale as negative; here it is positive.

import { lineChart, numberAxis } from "../../charts.js";
import { span } from "../../clock.js";
import { card, el, note } from "../../dom.js";
import { table } from "../../table.js";
import { choice } from "../choice.js";

export function curves(bid, area) {
  const options = bid.periods.map((period) => [period.start, span(period, area.timezone)]);
  const draw = (start) => curve(bid.periods.find((period) => period.start === start), bid, area);
  const dearest = bid.periods.reduce((best, period) => (period.expected_spot_price > best.expected_spot_price ? period : best));
  return choice(`Curve of the period (${area.timezone})`, "period", options, draw, dearest.start);
}

function curve(period, { market, currency }, area) {
  const title = `Price-volume curve, ${span(period, area.timezone)}`;
  if (!period.points.length) return card(title, note("Nothing is offered in this period."));
  const isBalancing = market === "balancing";
  const lines = isBalancing ? balancingLines(period) : dayAheadLines(period);
  const x = numberAxis(lines[0].x, `Price, ${currency}/MWh`);
  const chart = lineChart({ title, x, unit: isBalancing ? "MW sold, added up" : "MW sold", zero: true, lines });
  const points = table(
    "The curve's points",
    [
      isBalancing && { label: "Direction", value: ({ direction }) => direction },
      { label: "Price", unit: `${currency}/MWh`, digits: 2, value: ({ price }) => price },
      { label: "Sold", unit: "MW", digits: 1, value: ({ volume }) => -volume },
    ],
    period.points,
  );
  chart.append(el("details", {}, el("summary", {}, "All its points"), points));
  return chart;
}

/** The curve runs from the price floor to the cap, which would squeeze its shape into a sliver. */
function dayAheadLines({ points, expected_spot_price: expected }) {
  const inner = [expected, ...points.slice(1, -1).map(({ price }) => price)];
  const [low, high] = [Math.min(...inner), Math.max(...inner)];
  const margin = Math.max(0.15 * (high - low), 0.1 * Math.abs(expected), 1);
  const ends = [Math.max(low - margin, points[0].price), Math.min(high + margin, points.at(-1).price)];
  const within = points.filter(({ price }) => ends[0] < price && price < ends[1]);
  const [x, y] = [within.map(({ price }) => price), within.map(({ volume }) => -volume)];
  const sold = [soldAt(points, ends[0]), ...y, soldAt(points, ends[1])];
  const height = [Math.min(0, ...sold), Math.max(1, ...sold)];
  return [
    { name: "Offer", x: [ends[0], ...x, ends[1]], y: sold, colour: 0 },
    { name: "Points", x, y, colour: 0, markers: true, legend: false, hover: false },
    { name: "Expected price", x: [expected, expected], y: height, colour: 1, dash: "dash", hover: false },
  ];
}

function soldAt(points, price) {
  const after = points.findIndex((point) => point.price >= price);
  if (after <= 0) return -points.at(after).volume;
  const [a, b] = [points[after - 1], points[after]];
  return -(a.volume + ((b.volume - a.volume) * (price - a.price)) / (b.price - a.price));
}

/** Up steps are taken as the price rises, and down steps as it falls. */
function balancingLines({ points }) {
  const line = (direction, name, sign, colour) => {
    const steps = points.filter((step) => step.direction === direction).sort((a, b) => sign * (a.price - b.price));
    if (!steps.length) return null;
    let total = 0;
    const y = [0, ...steps.map(({ volume }) => (total -= volume))];
    const prices = steps.map(({ price }) => price);
    const margin = sign * Math.max(0.1 * Math.abs(prices.at(-1)), 1);
    return { name, x: [prices[0] - margin, ...prices, prices.at(-1) + margin], y: [...y, total], shape: "hv", colour };
  };
  return [line("up", "Up", 1, 0), line("down", "Down", -1, 1)].filter(Boolean);
}

export function blocks({ blocks: offered = [], currency }, area) {
  const columns = [
    { label: "Periods", unit: area.timezone, value: (block) => span(block, area.timezone) },
    { label: "Price", unit: `${currency}/MWh`, digits: 2, value: ({ price }) => price },
    { label: "Sold", unit: "MW", digits: 1, value: ({ volume }) => -volume },
  ];
  return offered.length ? card("Block orders", table("Block orders", columns, offered)) : null;
}
