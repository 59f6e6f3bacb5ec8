// Joint scenarios: each series' fan with a few whole paths on it, kept fresh by conditional polling.

import { areaPath, download, get, poll } from "../api.js";
import { periodAxis } from "../charts.js";
import { longDay, time } from "../clock.js";
import { button, columns, controls, el, field, fill, note, select, stack } from "../dom.js";
import { number } from "../numbers.js";
import { go, link, remember } from "../route.js";
import { failure, warnings } from "../states.js";
import { byPeriod, fan } from "./fans.js";
import { lastDayWithData } from "./tomorrow/answers.js";

const POLL_MS = 15_000;
const FAN_PATHS = 1000;
const SAMPLE_PATHS = 8;
const MOST_DAYS = 7;
const TITLES = {
  spot_price: "Spot price",
  production: "Production",
  imbalance_price: "Imbalance price",
  up_price: "Up price",
  down_price: "Down price",
  wind: "Wind in the area",
  load: "Load in the area",
};

const place = (series) => Object.keys(TITLES).indexOf(series);
const counted = (count, label) => Array.from({ length: count }, (_, at) => [at + 1, label(at + 1)]);

export async function render(root, { area, asset, day, params, signal }) {
  const path = `${areaPath(area)}/scenarios/${day}`;
  const query = { days: params.get("days") ?? 1, seed: params.get("seed") ?? 0 };
  const [heading, checked, trouble, body] = [el("h1", {}, `${area.id}: scenarios`), note(), stack(), stack()];
  let marked = Number(params.get("path") ?? 1);
  let shown;

  const draw = () => {
    if (!shown) return;
    fill(heading, `${area.id}: scenarios ${Number(query.days) > 1 ? "from" : "for"} ${longDay(shown.summary.day)}`);
    fill(body, warnings(shown.summary.warnings, shown.leftOut), charts(shown, marked, area, asset));
  };
  const refresh = async () => {
    const fresh = await scenarios(path, query, asset, signal);
    const now = time(Date.now(), area.timezone);
    if (fresh.summary !== shown?.summary || fresh.sample !== shown.sample) {
      shown = { ...fresh, since: now };
      draw();
    }
    fill(trouble);
    fill(checked, `Drawn at ${shown.since}, and last checked for new data at ${now}.`);
  };
  const report = (error) => fill(trouble, failure(error));
  const mark = (chosen) => {
    marked = Number(chosen);
    remember({ path: chosen });
    draw();
  };
  const save = () => {
    const options = { query: { ...query, asset: shown?.assetId, count: FAN_PATHS, format: "csv" }, signal };
    download(`${areaPath(area)}/scenarios/${shown?.summary.day ?? day}`, filename(), options).catch(report);
  };
  const filename = () => `scenarios-${area.id}-${shown?.summary.day ?? day}.csv`;

  const lengths = counted(MOST_DAYS, (days) => (days > 1 ? `${days} days` : "1 day"));
  const options = controls(
    field("Length", select("days", lengths, query.days, (days) => go({ days }))),
    field("Follow", select("path", counted(SAMPLE_PATHS, (at) => `Path ${at}`), marked, mark)),
    button("Draw other paths", () => go({ seed: (Number(query.seed) || 0) + 1 }), { name: "seed" }),
    button(`Download ${number(FAN_PATHS, 0)} paths (CSV)`, save),
  );
  root.append(heading, options, trouble, body, checked);
  await refresh().catch(async (error) => {
    report(error);
    const last = error.code === "no-forecast" && (await lastDayWithData({ area, signal }));
    if (last && last !== day) fill(body, el("a", { href: link({ day: last }) }, `See ${longDay(last)}, the last day with data`));
  });
  poll(POLL_MS, signal, refresh, report);
}

/** An asset that has no forecast does not take the area's scenarios with it. */
async function scenarios(path, query, asset, signal) {
  const fetchFor = async (assetId) => {
    const ask = (more) => get(path, { query: { ...query, asset: assetId, ...more }, signal });
    const summary = await ask({ count: FAN_PATHS, summary: true });
    return { assetId, summary, sample: await ask({ count: SAMPLE_PATHS }) };
  };
  if (!asset || asset.river || asset.battery) return fetchFor(null);
  try {
    return await fetchFor(asset.id);
  } catch (error) {
    if (error.code !== "no-forecast" && error.code !== "catching-up") throw error;
    return { ...(await fetchFor(null)), leftOut: `The production of ${asset.id} is left out. ${error.message}` };
  }
}

function charts({ summary, sample }, marked, area, asset) {
  const x = periodAxis(summary.starts, area.timezone);
  const chart = ([series, levels]) => {
    const isPrice = series.endsWith("_price");
    const paths = sample.scenarios.map((scenario) => scenario[series]);
    const faint = { name: "Other paths", colour: "muted", width: 1, opacity: 0.4, hover: false };
    const others = paths.filter((_, at) => at + 1 !== marked).map((y, at) => ({ ...faint, y, legend: !at }));
    return fan({
      title: (TITLES[series] ?? series) + (series === "production" ? ` of ${asset.id}` : ""),
      unit: isPrice ? `${summary.currency}/MWh` : "MW",
      digits: isPrice ? 2 : 1,
      x,
      quantiles: byPeriod(levels),
      lines: [...others, paths[marked - 1] && { name: `Path ${marked}`, y: paths[marked - 1], colour: 1 }],
    });
  };
  return [
    note(`The fans hold ${number(FAN_PATHS, 0)} paths. Path ${marked} is one and the same outcome in every chart.`),
    columns(Object.entries(summary.fan).sort(([a], [b]) => place(a) - place(b)).map(chart)),
  ];
}
