// What is sold of today against what is expected, and what a delivered day has paid.

import { assetPath, get, poll } from "../api.js";
import { barChart, fanChart, periodAxis } from "../charts.js";
import { dayOf, hours, longDay, span } from "../clock.js";
import { card, columns, el, figures, fill, stack } from "../dom.js";
import { amount, sum } from "../numbers.js";
import { link } from "../route.js";
import { empty, failure, notices, part, warnings } from "../states.js";
import { table } from "../table.js";
import { dayMoney } from "./money.js";

const REFRESH_MS = 30_000;
const MOST_LISTED = 60;

export async function render(root, context) {
  const { area, asset, assets, signal } = context;
  if (!asset) return fill(root, empty("No asset in this area", "A position needs an asset.", { label: "Create one", href: link({}, "data") }));
  const { now } = await get(`${assetPath(asset)}/readiness/next`, { signal });
  const day = context.day === "next" ? dayOf(now, area.timezone) : context.day;
  const [stale, body] = [stack(), stack()];
  let shown;

  async function refresh() {
    const position = await get(`${assetPath(asset)}/positions/${day}`, { signal });
    fill(stale);
    if (position !== shown) fill(body, describe((shown = position), area));
  }

  const neighbours = assets.filter((each) => each.area === area.id);
  root.append(el("h1", {}, `${asset.id}: position on ${longDay(day)}`), stale, body);
  await refresh().catch((error) => fill(stale, failure(error)));
  if (day <= dayOf(now, area.timezone)) root.append(part(() => dayMoney(context, day)));
  if (neighbours.length > 1 && neighbours.length <= MOST_LISTED) root.append(part(() => overview(neighbours, day, context)));
  poll(REFRESH_MS, signal, refresh, (error) => fill(stale, warnings("What follows may be out of date."), failure(error)));
}

const energy = ({ periods }, name) => sum(periods.map((period) => period[name] * hours(period)));

function describe(position, { timezone }) {
  const { periods, currency } = position;
  const [x, of] = [periodAxis(periods.map(({ start }) => start), timezone), (name) => periods.map((period) => period[name])];
  const lines = [
    { name: "Expected", y: of("expected_mw"), colour: 0 },
    { name: "Sold", y: of("committed_mw"), colour: 1 },
  ];
  const megawatts = (label, name, strong) => ({ label, unit: "MW", digits: 1, strong, value: (row) => row[name] });
  const layout = [
    { label: "Period", unit: timezone, value: (row) => span(row, timezone) },
    megawatts("Sold", "committed_mw"),
    megawatts("Expected", "expected_mw"),
    megawatts("Open", "open_mw", true),
    { label: "Limit price", unit: `${currency}/MWh`, digits: 2, value: (row) => row.limit_price },
    { label: "Expected cost", unit: currency, digits: 0, value: (row) => row.expected_cost },
  ];
  return [
    figures([
      { label: "Sold", value: amount(energy(position, "committed_mw"), "MWh", 1) },
      { label: "Expected", value: amount(energy(position, "expected_mw"), "MWh", 1) },
      { label: "Open", value: amount(position.open_mwh, "MWh", 1), detail: "Surpluses and deficits added up" },
      { label: "Its expected cost", value: amount(position.expected_cost, currency) },
    ]),
    notices(position),
    columns(
      fanChart({ title: "Output and sales", x, unit: "MW", zero: true, quantiles: of("quantiles"), lines }),
      barChart({ title: "Open position", x, unit: "MW", bars: [{ name: "Open", y: of("open_mw") }], note: "Above zero there is more to sell." }),
    ),
    card("Periods", table("Position", layout, periods)),
  ];
}

/** One at a time, so that a look at the positions takes little from the bids. */
async function overview(assets, day, { area, signal }) {
  const rows = [];
  for (const asset of assets) {
    const position = await get(`${assetPath(asset)}/positions/${day}`, { signal }).catch((error) => {
      if (!(error.status < 500)) throw error;
    });
    rows.push({ id: asset.id, position });
  }
  const cost = ({ position }) => position?.expected_cost ?? Infinity;
  const layout = [
    { label: "Asset", value: ({ id }) => el("a", { href: link({ asset: id }) }, id) },
    { label: "Sold", unit: "MWh", digits: 1, value: ({ position }) => position && energy(position, "committed_mw") },
    { label: "Open", unit: "MWh", digits: 1, strong: true, value: ({ position }) => position?.open_mwh },
    { label: "Expected cost", unit: area.currency, digits: 0, value: cost },
  ];
  return card(`All of ${area.id}, the dearest first`, table("All positions", layout, rows.sort((a, b) => cost(b) - cost(a) || 0)));
}
