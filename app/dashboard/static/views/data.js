// Areas and assets, their files and what is stored. On an empty server, the way to a first bid.

import { areaPath, assetPath, get, poll } from "../api.js";
import { longDay } from "../clock.js";
import { card, columns, el, fill, note, stack } from "../dom.js";
import { link } from "../route.js";
import { failure, notice } from "../states.js";
import { areaForm, assetForm } from "./data/owners.js";
import { storedData } from "./data/stored.js";
import { uploader } from "./data/upload.js";
import { lastDayWithData } from "./tomorrow/answers.js";

const CATCH_UP_POLL_MS = 2000;

export async function render(root, context) {
  const { area, asset, signal } = context;
  const guide = stack();
  root.append(el("h1", {}, area ? "Data" : "Welcome to Gatebid"), guide);
  // A file that misses its target must not replace the page.
  for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault(), { signal });
  if (!area) {
    fill(guide, steps(0));
    root.append(card("Create an area", areaForm()));
    return;
  }
  let upToDate = true;
  async function advise() {
    const readiness = await get(`${assetPath(asset)}/readiness/next`, { signal });
    upToDate = readiness.up_to_date;
    fill(guide, await nextStep(context, readiness));
  }
  const onChange = () => asset && advise();
  const panels = [asset && panel(context, "asset", onChange), panel(context, "area", onChange)];
  const forms = [card(`Create an asset in ${area.id}`, assetForm(context)), card("Create another area", areaForm())];
  if (!asset) fill(guide, steps(1));
  root.append(stack(asset ? [panels, columns(forms)] : [forms[0], panels, forms[1]]));
  await onChange();
  // An area's post sends its assets back in jobs of their own, which no reply names.
  poll(CATCH_UP_POLL_MS, signal, () => upToDate || advise(), (error) => fill(guide, failure(error)));
}

function panel({ area, asset, signal }, kind, onChange) {
  const owner = kind === "area" ? area : asset;
  const title = `${kind === "area" ? "Area" : "Asset"} ${owner.id}`;
  if (owner.kind === "portfolio") {
    return card(title, note(`A portfolio takes its data from its members: ${owner.members.join(", ")}.`));
  }
  const target = { kind, id: owner.id, path: kind === "area" ? areaPath(area) : assetPath(asset), area, signal };
  const changed = () => Promise.all([stored.refresh(), onChange()]);
  const stored = storedData(target, changed);
  const about =
    kind === "area"
      ? "Spot and imbalance prices, and forecasts of load and wind: your own table, " +
        "or a download from ENTSO-E, Nord Pool, Energinet, SMARD, Fingrid, OMIE or Energy-Charts as it came."
      : owner.river
        ? "Reservoir levels, inflows and commitments."
        : owner.battery
          ? "Its level, commitments, reserves and what is available."
          : "Production forecasts and metered production, as CSV, a workbook, Parquet or JSON.";
  const node = card(title, note(about), uploader(target, changed), stored.node);
  node.ariaLabel = title;
  return node;
}

async function nextStep(context, { ready, day, up_to_date }) {
  const { asset } = context;
  const onward = (text, label, href) => notice(`${text} `, el("a", { href }, label));
  if (!up_to_date) return notice(`The models of ${asset.id} are catching up with the data.`);
  if (asset.river) return onward(`${asset.id} is a river.`, "Solve its bid", link({}, "river"));
  if (asset.battery) return onward(`${asset.id} is a battery.`, "See its schedule", link({ day: null }, "battery"));
  if (ready) return onward(`${asset.id} has a bid for ${longDay(day)}.`, "See the bid", link({ day: null }, "tomorrow"));
  if (asset.kind === "portfolio") {
    return notice(`${asset.id} gets a bid once its members have forecasts for ${longDay(day)}.`);
  }
  const last = await lastDayWithData(context);
  if (!last || last >= day) return steps(2, day);
  const text =
    `A bid for ${longDay(day)} needs a production forecast for that day. ` +
    `Those of ${asset.id} end on ${longDay(last)}.`;
  return onward(text, "See that day's bid", link({ day: last }, "tomorrow"));
}

function steps(reached, day) {
  const example = `start,production_forecast\n${day} 00:00,61.5\n${day} 01:00,58.0\n…`;
  const texts = [
    ["Create an area.", "It is the bidding zone that you trade in."],
    ["Create an asset.", "It is the wind farm, solar park, river or battery that you bid for."],
    ["Drop a production forecast.", "That is enough for a first bid. Past production and prices make it better."],
  ];
  const step = ([lead, rest], at) =>
    at < reached
      ? el("li", { class: "muted" }, `${lead} ✓ Done`)
      : el("li", { "aria-current": at === reached && "step" }, at === reached ? el("strong", {}, lead) : lead, ` ${rest}`);
  return card("Three steps to a first bid", el("ol", { class: "steps" }, texts.map(step)), day && el("pre", {}, example));
}
