// The board's table.

import { el } from "../../dom.js";
import { link } from "../../route.js";
import { withCode } from "../../states.js";
import { table } from "../../table.js";

const STATUSES = { blocked: "✕ Blocked", attention: "! Attention", ready: "✓ Ready" };
const STEPS = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 };

/** `first` is the item whose gate closes first. Any for another day say so. */
export function boardRows(items, first, market) {
  const name = ({ asset, area, day, kind, portfolios }) => [
    el("a", { href: link({ asset, area, day, market }, "order"), name: `asset ${asset}` }, asset),
    el("small", {}, [kind, area, day !== first.day && day, portfolios.length > 0 && `in ${portfolios.join(", ")}`].filter(Boolean).join(" · ")),
  ];
  const decision = ({ approved, overridden }) =>
    [approved && "Approved", overridden && "Overridden"].filter(Boolean).map((word) => el("div", {}, word));
  const layout = [
    { label: "Asset", value: name },
    { label: "Status", value: ({ status }) => el("span", { class: `badge ${status}` }, STATUSES[status]) },
    { label: "Decision", value: decision },
    { label: "Bid", unit: "MWh", digits: 1, value: ({ bid_mwh }) => bid_mwh },
    { label: "Why", wrap: true, value: reason },
  ];
  const node = table("Board", layout, items);
  node.classList.add("whole", "board");
  node.removeAttribute("tabindex");
  node.addEventListener("keydown", (event) => {
    const links = [...node.querySelectorAll("tbody a")];
    if (!Object.hasOwn(STEPS, event.key) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    links[links.indexOf(document.activeElement) + STEPS[event.key]]?.focus();
  });
  return node;
}

/** The gravest notice. Of an order that is ready, only an override is worth the room. The page's badge says if data is simulated. */
function reason({ status, notices }) {
  const isGrave = ({ severity, code }) => severity !== "info" && code !== "simulated_data";
  const told = notices.filter((notice) => (status === "ready" ? notice.code === "overridden" : isGrave(notice)));
  if (!told.length) return "";
  return [el("span", { class: "clamped" }, withCode(told[0].message)), told.length > 1 && el("small", {}, `and ${told.length - 1} more`)];
}
