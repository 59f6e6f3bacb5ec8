// Fans at whatever levels an answer has.

import { fanChart } from "../charts.js";

/** From `{level: [a value for each x]}` to `[{level: value} for each x]`. */
export function byPeriod(fan) {
  const levels = Object.entries(fan);
  return levels[0][1].map((_, at) => Object.fromEntries(levels.map(([level, values]) => [level, values[at]])));
}

/** `fanChart` with the widest band there is, the quartiles within it, and the median unless `median` is false. */
export function fan({ quantiles, lines = [], median = true, ...options }) {
  const levels = Object.keys(quantiles.find(Boolean) ?? {}).map(Number).sort((a, b) => a - b);
  const [low, high] = [levels[0], levels.at(-1)];
  const hasQuartiles = levels.includes(0.25) && levels.includes(0.75) && low < 0.25;
  const bands = [low < high && [low, high], hasQuartiles && [0.25, 0.75]].filter(Boolean);
  const middle = { name: "Median", y: quantiles.map((values) => values?.[0.5] ?? null), colour: 0 };
  return fanChart({ ...options, quantiles, bands, lines: [median && levels.includes(0.5) && middle, ...lines] });
}
