// A river's bid: solving it, what it should earn, and the order.

import { decidedNotice } from "./order/decided.js";
import { assetPath, download, post } from "../api.js";
import { dateTime, hours, longDay } from "../clock.js";
import { badge, button, card, columns, controls, el, field, figures, fill, note, select, stack } from "../dom.js";
import { amount, sum } from "../numbers.js";
import { go, link, remember } from "../route.js";
import { empty, failure, load, notices, warnings } from "../states.js";
import { input, jobForm, lastResult, numbers } from "./job-form.js";
import { blocks, curves } from "./river/curves.js";
import { levels, production, waterValues } from "./river/water.js";

const MARKETS = { day_ahead: "Day-ahead", balancing: "Balancing" };
const SOLVER = { optimal: "Optimal", feasible: "Feasible", time_limit: "Out of time" };

export async function render(root, context) {
  const { area, asset, day, params, signal } = context;
  if (!asset?.river) return findRiver(root, context);
  const market = params.get("market") ?? "day_ahead";
  const [path, result] = [`${assetPath(asset)}/bids/${day}`, stack()];
  const heading = el("h1", {}, day === "next" ? asset.id : `${asset.id}: delivery on ${longDay(day)}`);

  const last = async (origin) => {
    const bid = await lastResult(path, { query: { market, origin }, signal });
    if (!bid) return empty("No bid yet", needs(market, area));
    fill(heading, `${asset.id}: delivery on ${longDay(bid.day)}`);
    return describe(bid, context);
  };
  const form = jobForm(context, {
    name: "solving",
    label: "Solve the bid",
    doing: "Solving",
    fields: [
      field("Market", select("market", Object.entries(MARKETS), market, (to) => go({ market: to, solving: null }))),
      market === "day_ahead" && input("Scenarios", "number", "scenarios", { min: 1, max: 500, placeholder: 30 }),
      input("Risk aversion, 0 to 1", "number", "risk_aversion", { min: 0, max: 1, step: "any", placeholder: 0 }),
      input(`Water value, ${area.currency}/MWh`, "number", "water_value_per_mwh", { min: 0, step: "any", placeholder: "Auto" }),
    ],
    start: (values) => {
      const json = numbers(values, "scenarios", "risk_aversion", "water_value_per_mwh");
      return post(path, { query: { market }, json, signal });
    },
    // After the gate the route would otherwise give the last live bid, not the one just solved.
    onResult: async ({ origin }) => fill(result, await last(origin)),
  });
  root.append(heading, form, result);
  await load(result, last);
}

function findRiver(root, { area, assets }) {
  const rivers = assets.filter(({ river }) => river);
  const near = rivers.find((river) => river.area === area.id);
  if (near) {
    remember({ asset: near.id });
    return go({});
  }
  const action = rivers.length
    ? { label: `Open ${rivers[0].id}`, href: link({ area: rivers[0].area, asset: rivers[0].id }) }
    : { label: "Add a river", href: link({}, "data") };
  const text = "Create one in the Data view, from a table of its plants.";
  return root.append(empty(`${area.id} has no river`, text, action));
}

const needs = (market, area) =>
  market === "balancing"
    ? `Solve one above. It needs the up and down prices of ${area.id}, and what the day-ahead auction accepted.`
    : `Solve one above. It needs a price forecast of ${area.id} for the day, and uses the latest levels and inflows.`;

function describe(bid, { area, asset, signal }) {
  const origin = bid.origin === "live" ? badge("Live") : badge("Replay, not live", { warn: true });
  const solved = note(origin, ` Solved at ${dateTime(bid.solved_at, area.timezone)} on ${bid.scenarios} scenarios.`);
  const [curve, level] = [curves(bid, area), levels(bid, area)];
  return [
    notices(bid),
    solved,
    headline(bid),
    order(bid, asset, signal),
    controls(curve.control),
    columns(curve.node, production(bid, area)),
    blocks(bid, area),
    controls(level.control),
    columns(level.node, waterValues(bid, asset)),
  ];
}

function headline(bid) {
  const money = (value) => amount(value, bid.currency);
  const isDayAhead = bid.market === "day_ahead";
  const { status, gap } = bid.solver;
  return figures([
    isDayAhead && {
      label: "Expected sale",
      value: amount(sum(bid.periods.map((period) => period.expected_sale_mw * hours(period))), "MWh"),
      detail: bid.blocks.length ? "By the curves, without blocks" : null,
    },
    {
      label: isDayAhead ? "Expected profit" : "Expected gain",
      value: money(bid.expected_profit),
      detail: isDayAhead ? "Sales and the change in the water's worth" : "Over keeping to the plan",
    },
    { label: "In the worst scenarios", value: money(bid.profit_cvar), detail: "Their mean (CVaR)" },
    Number.isFinite(bid.value_of_stochastic_solution) && {
      label: "Gain over a fixed schedule",
      value: money(bid.value_of_stochastic_solution),
      detail: "On the scenarios that it was solved on",
    },
    { label: "Solver", value: SOLVER[status], detail: gap ? `At most ${money(gap)} from the best` : null },
  ]);
}

function order({ day, market, origin, solved_at, blocks: offered }, asset, signal) {
  const blockAdvice = offered?.length ? "Only the JSON has the block orders." : "";
  const advice = market === "balancing" ? "Submit only the first period, and solve again for the next." : blockAdvice;
  const trouble = stack();
  const save = (format) => async () => {
    const query = { market, origin };
    try {
      // Someone else may have solved it again, and the file must be the bid on the screen.
      const latest = await lastResult(`${assetPath(asset)}/bids/${day}`, { query, signal });
      if (latest?.solved_at !== solved_at) {
        return fill(trouble, warnings("This bid has been solved again since."), el("p", {}, button("Show it", () => go({}))));
      }
      const decided = await decidedNotice(`${assetPath(asset)}/orders/${day}`, query);
      if (decided) return fill(trouble, decided);
      const filename = `order-${asset.id}-${day}-${market}.${format}`;
      await download(`${assetPath(asset)}/orders/${day}`, filename, { query: { ...query, format }, signal });
      return fill(trouble);
    } catch (error) {
      return fill(trouble, failure(error));
    }
  };
  return card(
    null,
    controls(button("Download the order (CSV)", save("csv"), { class: "primary" }), button("As JSON", save("json"))),
    trouble,
    note(`In the file a sale is negative. ${advice} Gatebid never submits an order.`),
  );
}
