// Every asset's order for the next gate, the worst first.

import { download, get, poll } from "../api.js";
import { longDay } from "../clock.js";
import { button, card, controls, el, field, figures, fill, note, select, stack } from "../dom.js";
import { amount, sum } from "../numbers.js";
import { go, link } from "../route.js";
import { empty, failure, load, notice, warnings } from "../states.js";
import { boardRows } from "./board/rows.js";
import { marketField, marketOf, MARKETS } from "./market.js";
import { gateClock } from "./tomorrow/gate.js";

const REFRESH_MS = 10_000;

export async function render(root, { areas, assets, day, params, signal }) {
  const query = { market: marketOf(params), area: params.get("only") };
  const gate = gateClock(areas[0].timezone, signal);
  const [heading, stale, summary, list, outcome] = [el("h1"), stack(), stack(), stack(), stack()];
  let shown;

  /** Ask again, and draw what changed. True if any order did. */
  async function refresh() {
    const [before, board] = [shown?.items, await get(`/v1/desk/${day}`, { query, signal })];
    const { items, counts, now } = (shown = board);
    fill(stale);
    if (!items.length) {
      const action = { label: "Add your data", href: link({}, "data") };
      fill(heading, "The board");
      return fill(list, empty("No asset to bid", "No asset trades in this auction.", action));
    }
    const first = items.reduce((one, other) => (other.gate_closure < one.gate_closure ? other : one));
    const waiting = items.length - counts.approved;
    const isSettled = !waiting && counts.ready === items.length;
    const { timezone } = areas.find(({ id }) => id === first.area) ?? areas[0];
    // A member's output is in its portfolio's bid too.
    const energy = sum(items.filter(({ portfolios }) => !portfolios.length).map(({ bid_mwh }) => bid_mwh ?? 0));
    fill(heading, `${MARKETS[query.market]}: delivery on ${longDay(first.day)}`);
    fill(
      summary,
      figures([
        gate.figure({ gate_closure: first.gate_closure, now }, { timezone, isSettled }),
        { label: "Blocked", value: counts.blocked, detail: `${counts.attention} more for attention` },
        { label: "Approved", value: `${counts.approved} of ${items.length}`, detail: waiting ? `${waiting} to go` : "All done" },
        { label: "Bid in all", value: amount(energy, "MWh"), detail: "Sales less purchases" },
      ]),
    );
    if (JSON.stringify(before) !== JSON.stringify(items)) {
      const focused = list.contains(document.activeElement) && document.activeElement.name;
      fill(list, card(null, boardRows(items, first, query.market), note("↑ and ↓ move between the assets, and Enter opens one.")));
      if (focused) document.getElementsByName(focused)[0]?.focus();
    }
    const versions = (rows) => JSON.stringify(rows?.map(({ asset, day, version, approved }) => [asset, day, version, approved]));
    return versions(before) !== versions(items);
  }

  async function save(approved) {
    if (await refresh()) return warnings("The board has just changed. Check it, then download again.");
    if (approved && !shown.counts.approved) return warnings("No order is approved yet.");
    const name = `${approved ? "approved" : "all"}-orders-${shown.items[0].day}-${query.market}.csv`;
    const said = await download(`/v1/desk/${day}/orders`, name, { query: { ...query, approved, format: "csv" } });
    return [notice(`Saved as ${name}. Gatebid has submitted nothing.`), warnings(said)];
  }

  const saver = (label, approved, look) => button(label, () => load(outcome, () => save(approved), null), { class: look });
  const everywhere = [["", "All areas"], ...areas.map(({ id }) => id)];
  const tools = el(
    "div",
    { class: "controls apart" },
    controls(
      marketField(query.market),
      areas.length > 1 && field("Area", select("only", everywhere, query.area ?? "", (only) => go({ only }))),
    ),
    assets.length > 0 && controls(saver("Download the approved orders", true, "primary"), saver("Download all orders", false)),
  );
  root.append(heading, stale, summary, tools, outcome, list);
  await refresh();
  // Whoever comes back from an order goes on with the worst that is left.
  if (document.activeElement === document.body) list.querySelector("tbody a")?.focus({ preventScroll: true });
  poll(REFRESH_MS, signal, refresh, (error) => fill(stale, warnings("What follows may be out of date."), failure(error)));
}
