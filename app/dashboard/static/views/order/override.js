// The form that overrides a stretch of an order, and the stretches that are overridden already.

import { assetPath, get, put, remove } from "../../api.js";
import { dateTime, span, time } from "../../clock.js";
import { button, card, controls, el, field, fill, note, select, stack } from "../../dom.js";
import { load, notices } from "../../states.js";
import { table } from "../../table.js";
import { input } from "../job-form.js";

/** `onChange` is called once an override is stored or withdrawn. */
export async function overrideCard({ area, asset, signal }, { day, market, isOpen }, onChange) {
  const [path, query] = [`${assetPath(asset)}/overrides/${day}`, { market }];
  const [standing, outcome] = [stack(), stack()];
  const inForce = async () => {
    const { items } = await get(`${assetPath(asset)}/orders/${day}/history`, { query, signal });
    const last = items.findLast(({ subject }) => subject === "override");
    return last?.withdrawn ? undefined : last;
  };

  async function draw() {
    const override = await inForce();
    if (!override) return fill(standing, note("None. Gatebid's own volumes stand."));
    const layout = [
      { label: "Periods", value: (row) => span(row, area.timezone) },
      { label: "Sale", unit: "MW", digits: 1, value: (row) => row.bid_mw },
      { label: "Limit price", digits: 2, value: (row) => row.limit_price },
    ];
    return fill(
      standing,
      el("p", {}, `“${override.reason}”`),
      note(`${override.author}, ${dateTime(override.decided_at, area.timezone)}`),
      table("Override", layout, stretches(override.periods)),
      isOpen && controls(button("Withdraw the override", () => load(outcome, () => change(remove(path, { query, signal })), null))),
    );
  }

  async function change(request) {
    const reply = await request;
    await draw();
    await onChange();
    return notices(reply);
  }

  /** A PUT replaces the whole override, so the periods outside the new stretch are sent again. */
  async function enter({ start, end, bid_mw, limit_price, reason }) {
    const outside = (period) => Date.parse(period.end) <= Date.parse(start) || Date.parse(period.start) >= Date.parse(end);
    const wanted = { start, end, bid_mw: Number(bid_mw), limit_price: limit_price === "" ? null : Number(limit_price) };
    const periods = [wanted, ...((await inForce())?.periods.filter(outside) ?? [])];
    return change(put(path, { query, json: { periods, reason }, signal }));
  }

  await draw();
  if (!isOpen) return card("Override", standing);
  const { periods } = await get(`${assetPath(asset)}/overrides/${day}/limits`, { query, signal });
  const starts = periods.map(({ start }) => [start, time(start, area.timezone)]);
  const ends = periods.map(({ end }) => [end, time(end, area.timezone)]);
  ends.at(-1)[1] = "24:00";
  const onsubmit = (event) => {
    event.preventDefault();
    load(outcome, () => enter(Object.fromEntries(new FormData(event.target))), null);
  };
  const form = el(
    "form",
    { class: "controls", onsubmit },
    field("From", select("start", starts, starts[0][0])),
    field("To", select("end", ends, ends.at(-1)[0])),
    input("Sale (MW)", "number", "bid_mw", { step: "any", required: true }),
    input("Limit price", "number", "limit_price", { step: "any", placeholder: "Optional" }),
    input("Reason", "text", "reason", { required: true, maxlength: 500 }),
    el("button", { class: "primary" }, "Store the override"),
  );
  const remark = "A purchase is negative. Without a limit price a plant sells above its marginal cost, and all else trades at any price.";
  return card("Override", form, note(remark), outcome, standing);
}

/** Periods that follow each other on the same terms, as one. */
function stretches(periods) {
  const joined = [];
  for (const period of periods) {
    const last = joined.at(-1);
    const continues = last?.end === period.start && last.bid_mw === period.bid_mw && last.limit_price === period.limit_price;
    if (continues) last.end = period.end;
    else joined.push({ ...period });
  }
  return joined;
}
