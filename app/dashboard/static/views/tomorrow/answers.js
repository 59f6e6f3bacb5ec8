// What the Tomorrow view asks of the API.

import { areaPath, assetPath, get, list, Problem } from "../../api.js";
import { addDays, dayOf } from "../../clock.js";
import { hasBattery } from "../battery/kind.js";

const ASSET_FORECAST = /^(production_forecast|wind_speed_forecast|[qm]\d+)$/;

/** The day's answers. One that is refused is null, with its reason in `refusals`, and does not hold back the rest. */
export async function fetchAnswers({ area, asset, day: asked, signal }, strategy) {
  const readiness = await get(`${asset ? assetPath(asset) : areaPath(area)}/readiness/${asked}`, { signal });
  // From here on a date, not `next`: the gate may close between two requests.
  const { day, inputs } = readiness;
  const ofArea = asset ? await get(`${areaPath(area)}/readiness/${day}`, { signal }) : readiness;
  const refusals = { price: ofArea.reason };
  const ask = (name, path, query) =>
    get(`${path}/${day}`, { query, signal }).catch((error) => {
      if (!(error instanceof Problem && error.status < 500)) throw error;
      refusals[name] = error;
      return null;
    });
  const bids = asset && !asset.river && !hasBattery(asset) && readiness.answered;
  const closed = Date.parse(readiness.now) >= Date.parse(readiness.gate_closure);
  const outcome = (path, name) =>
    get(`${path}/series/${name}`, { query: { from: day, to: addDays(day, 1) }, signal }).then(({ values }) => values);
  const [price, production, bid, spot, metered] = await Promise.all([
    ofArea.ready ? ask("price", `${areaPath(area)}/forecasts/spot`) : null,
    bids ? ask("production", `${assetPath(asset)}/forecasts`) : null,
    bids ? ask("bid", `${assetPath(asset)}/bids`, strategy) : null,
    closed && ofArea.ready ? outcome(areaPath(area), "spot_price") : [],
    closed && bids && inputs.some(({ series }) => series === "production") ? outcome(assetPath(asset), "production") : [],
  ]);
  return { readiness, inputs, price, production, bid, outcomes: { spot, metered }, refusals };
}

/** The last delivery day of an asset's forecasts or an area's prices, or null. */
export async function lastDayWithData({ area, asset, signal }) {
  const series = await list(`${asset ? assetPath(asset) : areaPath(area)}/series`, { signal });
  const usable = series.filter(({ id }) => (asset ? ASSET_FORECAST.test(id) : id === "spot_price"));
  return usable.length ? dayOf(Math.max(...usable.map(({ end }) => Date.parse(end))) - 1, area.timezone) : null;
}
