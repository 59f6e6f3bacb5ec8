// The day whose gate closes next: what has arrived, the forecasts, the bid and its order.

import { poll } from "../api.js";
import { dayOf, longDay } from "../clock.js";
import { card, columns, el, figures, fill, stack } from "../dom.js";
import { link } from "../route.js";
import { empty, failure, loading, notices, part, warnings } from "../states.js";
import { hasBattery } from "./battery/kind.js";
import { dayMoney } from "./money.js";
import { outageForm } from "./outage.js";
import { fetchAnswers, lastDayWithData } from "./tomorrow/answers.js";
import { bidFigures, bidTable, downloads, strategyControls, strategyOf } from "./tomorrow/bid.js";
import { priceFan, productionFan } from "./tomorrow/fans.js";
import { gateClock, inputsCard, inputsFigure } from "./tomorrow/gate.js";

const REFRESH_MS = 15_000;

export async function render(root, context) {
  const { area, asset, params, signal } = context;
  const strategy = strategyOf(params);
  const gate = gateClock(area.timezone, signal);
  const [heading, stale, summary, body] = [el("h1"), stack(), stack(), stack()];
  const order = downloads(asset, strategy, async () => ((await refresh()) ? null : shown.bid));
  let shown;

  /** Ask again, and draw what changed. True if the bid did. */
  async function refresh() {
    const [before, answers] = [shown, await fetchAnswers(context, strategy)];
    const changed = (name) => JSON.stringify(before?.[name]) !== JSON.stringify(answers[name]);
    const { day } = answers.readiness;
    shown = answers;
    fill(stale);
    fill(heading, `${(asset ?? area).id}: delivery on ${longDay(day)}`);
    fill(
      summary,
      figures([gate.figure(answers.readiness), inputsFigure(answers.readiness), ...bidFigures(answers, area)]),
      notices(answers.readiness.answered ? answers.readiness : null, answers.bid, answers.production, answers.price),
    );
    const redraw = ["bid", "production", "price", "outcomes", "refusals", "inputs"].some(changed);
    if (redraw) fill(body, sections(context, answers, { strategy, order }));
    return changed("bid");
  }

  root.append(heading, stale, summary, body);
  await refresh();
  // A portfolio's outages are its members'.
  if (asset && !asset.members.length) body.before(outageForm(context, shown.readiness.day, refresh));
  const { day, now } = shown.readiness;
  if (asset && day < dayOf(now, area.timezone)) body.before(part(() => dayMoney(context, day)));
  // Old figures must not pass for current ones.
  poll(REFRESH_MS, signal, refresh, (error) => fill(stale, warnings("What follows may be out of date."), failure(error)));
}

function sections(context, answers, { strategy, order }) {
  const { area, asset } = context;
  const { readiness, price, production, bid, refusals } = answers;
  const prices = price ? priceFan(answers, area) : absent("No price forecast", refusals.price, asset ? null : context);
  const inputs = inputsCard(readiness, context);
  if (!asset) {
    const action = { label: "Create an asset", href: link({}, "data") };
    return [columns(prices, empty("No asset in this area", "A bid needs a plant to bid for.", action)), inputs];
  }
  if (asset.river) {
    const state = readiness.answered ? "Its bid for this day is solved." : readiness.reason;
    const action = { label: "Open the River view", href: link({}, "river") };
    return [columns(prices, empty("A river bids curves", state, action)), inputs];
  }
  if (hasBattery(asset)) {
    const state = readiness.answered ? "Its bid for this day is solved." : readiness.reason;
    const action = { label: "Open the Battery view", href: link({}, "battery") };
    return [columns(prices, empty("A battery bids a schedule", state, action)), inputs];
  }
  if (!readiness.answered) return [columns(absent("No bid yet", readiness.reason, context), prices), inputs];
  const bids = card(
    bid ? `Bids for ${bid.periods.length} periods` : "Bids",
    el("div", { class: "controls apart" }, strategyControls(strategy), bid && order.buttons),
    order.outcome,
    bid ? bidTable(answers, context) : failure(refusals.bid),
  );
  const output = production ? productionFan(answers, area) : absent("No production forecast", refusals.production);
  return [columns(prices, output), el("div", { class: "columns uneven" }, bids, inputs)];
}

/** Why an answer is not there. With a context, it also offers the last day that the stored data covers. */
function absent(title, reason, context) {
  const node = empty(title, reason.message ?? reason, { label: "Add data", href: link({}, "data") });
  if (!context) return node;
  const offer = node.appendChild(stack(loading()));
  const onward = (day) =>
    day && day !== context.day && el("a", { href: link({ day }) }, `See ${longDay(day)}, the last day with data`);
  lastDayWithData(context).then(onward, failure).then((content) => fill(offer, content));
  return node;
}
