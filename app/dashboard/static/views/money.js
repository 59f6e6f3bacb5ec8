// What the markets paid for a delivered day.

import { assetPath, get } from "../api.js";
import { figures, note } from "../dom.js";
import { amount } from "../numbers.js";
import { notices } from "../states.js";
import { MARKETS } from "./market.js";
import { section } from "./section.js";

export async function dayMoney({ asset, signal }, day) {
  const [result, record] = await Promise.all([
    get(`${assetPath(asset)}/results/${day}`, { signal }),
    get(`${assetPath(asset)}/track-record`, { query: { from: day, to: day }, signal }),
  ]);
  const title = "The day's money";
  if (!result.hours_settled) return section({ title }, note("It shows once the day's prices and production are posted."));
  const money = (value) => amount(value, result.currency);
  const markets = Object.entries(result.markets).map(([market, { sold_mwh, revenue }]) =>
    ({ label: MARKETS[market] ?? "Continuous", value: money(revenue), detail: `${amount(sold_mwh, "MWh", 1)} sold` }));
  const overrides = Object.entries(record.decisions).flatMap(([market, { overrides }]) =>
    overrides.map(({ gain, note }) => ({ label: `${MARKETS[market]} override's gain`, value: money(gain), detail: note })));
  const imbalance = `${amount(result.imbalance_mwh, "MWh", 1)}, which cost ${money(result.imbalance_cost)} against spot`;
  return section(
    { title, kind: `${result.hours_settled} hours settled` },
    figures([
      { label: "Revenue", value: money(result.revenue), detail: `${amount(result.delivered_mwh, "MWh", 1)} delivered` },
      ...markets,
      { label: "Imbalance", value: money(result.imbalance_revenue), detail: imbalance },
      ...overrides,
    ]),
    notices({ notices: result.notices.filter(({ code }) => code !== "auction_without_result") }),
  );
}
