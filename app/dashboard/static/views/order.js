// One asset's order: what stands, its override, its approval and its download.

import { assetPath, download, get, poll, post, Problem, remove } from "../api.js";
import { dateTime, hours, longDay, span } from "../clock.js";
import { button, card, controls, el, figures, fill, note, stack } from "../dom.js";
import { amount, number, sum } from "../numbers.js";
import { go, link } from "../route.js";
import { empty, failure, load, notice, notices, warnings } from "../states.js";
import { table } from "../table.js";
import { marketOf, MARKETS } from "./market.js";
import { overrideCard } from "./order/override.js";
import { gateClock } from "./tomorrow/gate.js";

const REFRESH_MS = 10_000;

export async function render(root, context) {
  const { area, asset, params, signal } = context;
  if (!asset) return fill(root, empty("No asset in this area", "An order needs an asset.", { label: "Create one", href: link({}, "data") }));
  const market = marketOf(params);
  const gate = gateClock(area.timezone, signal);
  const [heading, stale, summary, actions, outcome, periods] = [el("h1"), stack(), stack(), controls(), stack(), stack()];
  let shown;

  /** Ask again, and draw what changed. True if an order did. */
  async function refresh() {
    const [before, state] = [shown, await fetchOrder(context, shown?.readiness.day ?? context.day, market)];
    const { readiness, order, draft } = (shown = state);
    fill(stale);
    fill(heading, `${asset.id}: ${MARKETS[market]} order for ${longDay(readiness.day)}`);
    const isSettled = Boolean(order?.approval && !draft);
    fill(summary, figures([gate.figure(readiness, { isSettled }), ...orderFigures(state, area)]), notices(order ?? readiness, draft && { notices: draft.notices.filter(({ severity }) => severity === "blocking") }));
    const look = (of) => JSON.stringify([of?.order?.version, of?.order?.approval, of?.draft?.version, of?.isOpen]);
    if (look(before) === look(state)) return false;
    const hadFocus = actions.contains(document.activeElement);
    fill(actions, buttons(state));
    fill(periods, order && periodsCard(state, area));
    if (hadFocus) nextStep().focus();
    return true;
  }

  // Never the button that approves a blocked order: one Enter too many must not do that.
  const nextStep = () => actions.querySelector(".primary") ?? actions.querySelector("a");
  const path = () => `${assetPath(asset)}/orders/${shown.readiness.day}`;
  const act = (work) => () => load(outcome, work, null);

  async function approve(version, force) {
    try {
      await post(`${path()}/approval`, { query: { market, force }, headers: { "If-Match": `"${version}"` }, signal });
    } catch (error) {
      if (error.code !== "order-changed") throw error;
      await refresh();
      return warnings("The order has just changed, so nothing was approved. Check it, then approve again.");
    }
    await refresh();
    return notice("Approved. It stays as it is, whatever data comes.");
  }

  async function withdraw() {
    await remove(`${path()}/approval`, { query: { market }, signal });
    await refresh();
    return notice("The approval is withdrawn, so the order follows the newest data again.");
  }

  async function save() {
    if (await refresh()) return warnings("The order has just changed. Check it, then download again.");
    const { day, approval, blocks } = shown.order;
    // CSV has no room for blocks.
    const format = blocks?.length ? "json" : "csv";
    const name = `${asset.id}-${day}-${market}-${approval ? "approved" : "unapproved"}.${format}`;
    await download(path(), name, { query: { market, format } });
    return notice(`Saved as ${name}. Gatebid has submitted nothing.`);
  }

  function buttons({ order, draft, isOpen }) {
    const offered = isOpen && (order?.approval ? draft : order);
    const isBlocked = offered?.notices?.some(({ severity }) => severity === "blocking");
    const label = `Approve ${draft ? "the draft" : "the order"}${isBlocked ? " though it is blocked" : ""}`;
    return [
      offered && button(label, act(() => approve(offered.version, isBlocked)), { class: isBlocked ? null : "primary" }),
      order && button(order.approval ? "Download the approved order" : "Download it unapproved", act(save), { class: order.approval && !draft ? "primary" : null }),
      isOpen && order?.approval && button("Withdraw the approval", act(withdraw)),
      el("a", { class: "button", href: boardLink(market) }, "Back to the board"),
    ];
  }

  root.append(heading, stale, summary, actions, outcome);
  await refresh();
  const afterOverride = async () => {
    await refresh();
    fill(outcome);
    nextStep().focus();
  };
  const override = await overrideCard(context, { day: shown.readiness.day, market, isOpen: shown.isOpen }, afterOverride);
  root.append(el("div", { class: "columns" }, override, periods));
  if (document.activeElement === document.body) (actions.querySelector(".primary") ?? root.querySelector("input") ?? nextStep()).focus();
  addEventListener("keydown", ({ key }) => key === "Escape" && go({ market, day: null }, "board"), { signal });
  poll(REFRESH_MS, signal, refresh, (error) => fill(stale, warnings("What follows may be out of date."), failure(error)));
}

const boardLink = (market) => link({ market, day: null }, "board");

/** The order that stands, or null. `draft` is what would replace an approved one, if that is another. */
async function fetchOrder({ asset, signal }, asked, market) {
  const readiness = await get(`${assetPath(asset)}/readiness/${asked}`, { query: { market }, signal });
  const isOpen = Date.parse(readiness.now) <= Date.parse(readiness.gate_closure);
  const ask = (draft) =>
    get(`${assetPath(asset)}/orders/${readiness.day}`, { query: { market, draft }, signal }).catch((error) => {
      // Readiness says why there is none.
      if (error instanceof Problem && error.status < 500) return null;
      throw error;
    });
  const order = await ask();
  const isOvertaken = order?.approval && order.notices.some(({ code }) => code.startsWith("approved_order_"));
  return { readiness, isOpen, order, draft: isOpen && isOvertaken ? await ask(true) : null };
}

const energy = (order) => sum(order.periods.map((period) => (period.bid_mw ?? 0) * hours(period)));

function orderFigures({ order, draft }, area) {
  if (!order) return [{ label: "Order", value: "None", detail: "Fix the bid, or override it" }];
  const { approval, overridden = [] } = order;
  return [
    { label: "Bid for the day", value: amount(energy(order), "MWh", 1), detail: `${overridden.length} periods overridden` },
    draft && { label: "The draft", value: amount(energy(draft), "MWh", 1), detail: "From the newest data" },
    {
      label: "Approval",
      value: approval ? "Approved" : "Not yet",
      detail: approval && `By ${approval.author}, ${dateTime(approval.approved_at, area.timezone)}`,
    },
  ];
}

/** A curve in words: each volume that it trades, and the price from which it does. */
function terms({ points }) {
  const [lowest] = points;
  const rises = points.slice(1).filter((point, at) => point.volume !== points[at].volume);
  const mw = ({ volume }) => number(-volume, 1);
  if (!rises.length) return lowest.volume ? "At any price" : "";
  if (rises.length > 2) return `${mw(lowest)} to ${mw(points.at(-1))} MW in ${rises.length} steps`;
  const steps = rises.map((point) => `${mw(point)} from ${number(point.price, 2)}`);
  return [lowest.volume !== 0 && `${mw(lowest)} at first`, ...steps].filter(Boolean).join(", ");
}

function periodsCard({ order, draft }, area) {
  const drafted = new Map(draft?.periods.map((period) => [period.start, period]));
  const when = (row) => [span(row, area.timezone), order.overridden?.includes(row.start) && el("small", {}, "Overridden")];
  const layout = [
    { label: "Period", unit: area.timezone, value: when },
    { label: "Sale", unit: "MW", digits: 1, strong: true, value: (row) => row.bid_mw },
    draft && { label: "Draft", unit: "MW", digits: 1, value: (row) => drafted.get(row.start)?.bid_mw },
    "committed_mw" in order.periods[0] && { label: "Sold before", unit: "MW", digits: 1, value: (row) => row.committed_mw },
    { label: "MW by price", unit: `${order.currency}/MWh`, value: terms },
  ];
  const blocks = [
    { label: "Block", value: (row) => span(row, area.timezone) },
    { label: "Sale", unit: "MW", digits: 1, value: (row) => -row.volume },
    { label: "Price", unit: `${order.currency}/MWh`, digits: 2, value: (row) => row.price },
  ];
  return card(
    `The order's ${order.periods.length} periods`,
    table("Order", layout, order.periods),
    order.blocks?.length > 0 && table("Blocks", blocks, order.blocks),
    note("Here a purchase is negative. In the file, as at the exchange, a sale is."),
  );
}
