// How the bids and forecasts have done. What was served live and what is replayed never share a chart or a table.

import { el } from "../dom.js";
import { part } from "../states.js";
import { backtest } from "./performance/backtest.js";
import { calibration } from "./performance/calibration.js";
import { trackRecord } from "./performance/track-record.js";
import { section } from "./section.js";

export async function render(root, context) {
  const { area, asset } = context;
  const replay = { kind: "Replay, not live", warn: true };
  root.append(el("h1", {}, `${(asset ?? area).id}: performance`));
  root.append(section({ title: "Track record", kind: "Served live" }, part(() => trackRecord(context))));
  if (asset) root.append(section({ title: "Backtest", ...replay }, part(() => backtest(context))));
  root.append(section({ title: "Price forecasts and their calibration", ...replay }, part(() => calibration(context))));
}
