// The time to the gate, and what should have arrived by then.

import { dateTime, duration } from "../../clock.js";
import { badge, card, el, fill, note } from "../../dom.js";
import { link } from "../../route.js";
import { table } from "../../table.js";

/** A countdown on the server's clock, which decides what is in time; the browser's may be wrong. */
export function gateClock(timezone, signal) {
  const value = el("span", { role: "timer" });
  let closure, ahead;
  const tick = () => {
    const left = closure - (Date.now() + ahead);
    fill(value, left > 0 ? duration(left) : "Closed");
  };
  const timer = setInterval(tick, 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
  return {
    figure({ gate_closure, now }) {
      [closure, ahead] = [Date.parse(gate_closure), Date.parse(now) - Date.now()];
      tick();
      return { label: "Time to the gate", value, detail: `${dateTime(closure, timezone)}, ${timezone}` };
    },
  };
}

export function inputsFigure({ inputs, up_to_date }) {
  const lacking = inputs.filter(({ status }) => status !== "complete").map(({ series }) => series);
  const others = lacking.length > 1 ? ` and ${lacking.length - 1} more` : "";
  const state = lacking.length ? badge(`Lacks ${lacking[0]}${others}`, { warn: true }) : "The models have taken them in";
  return {
    label: "Inputs complete",
    value: `${inputs.length - lacking.length} of ${inputs.length}`,
    detail: up_to_date ? state : badge("The models are catching up", { warn: true }),
  };
}

export function inputsCard({ inputs }, { area, asset }) {
  const status = ({ status, periods_known, periods }) =>
    status === "complete"
      ? badge("✓ Arrived")
      : badge(status === "missing" ? "✕ Missing" : `! ${periods_known} of ${periods}`, { warn: true });
  const series = (input) => [input.series, el("small", {}, (input.owner === "area" ? area : asset).id)];
  const layout = [
    { label: "Series", value: series },
    { label: "For", value: ({ day }) => day },
    { label: "Status", value: status },
  ];
  const more = note("As known at the gate, or now if that is earlier. ", el("a", { href: link({}, "data") }, "Add data"));
  return card("Inputs", table("Inputs", layout, inputs), more);
}
