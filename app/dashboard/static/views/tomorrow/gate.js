// The time to the gate, and what should have arrived by then.

import { dateTime, duration } from "../../clock.js";
import { badge, card, el, fill, note } from "../../dom.js";
import { link } from "../../route.js";
import { table } from "../../table.js";

const [SOON_MS, URGENT_MS] = [30 * 60_000, 10 * 60_000];

/** A countdown on the server's clock, which decides what is in time; the browser's may be wrong. */
export function gateClock(usualTimezone, signal) {
  const value = el("span", { role: "timer" });
  let closure, ahead, isCalm;
  const tick = () => {
    const left = closure - (Date.now() + ahead);
    fill(value, left > 0 ? duration(left) : "Closed");
    value.className = isCalm || left <= 0 || left > SOON_MS ? "" : left > URGENT_MS ? "soon" : "urgent";
  };
  const timer = setInterval(tick, 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
  return {
    /** It grows urgent as the gate nears, unless all that it waits for `isSettled`. */
    figure({ gate_closure, now }, { timezone = usualTimezone, isSettled = false } = {}) {
      [closure, ahead, isCalm] = [Date.parse(gate_closure), Date.parse(now) - Date.now(), isSettled];
      tick();
      return {
        label: "Time to the gate",
        value,
        detail: `${dateTime(closure, timezone)}, ${timezone.split("/").pop().replaceAll("_", " ")}`,
      };
    },
  };
}

export function inputsFigure(readiness) {
  const due = readiness.inputs.filter(({ status }) => status !== "not_due");
  const lacking = due.filter(({ status }) => status !== "complete").map(({ series }) => series);
  const others = lacking.length > 1 ? ` and ${lacking.length - 1} more` : "";
  const later = readiness.inputs.length - due.length;
  const inOrder = later ? `${later} more not yet due` : "The models have taken them in";
  const state = lacking.length ? badge(`Lacks ${lacking[0]}${others}`, { warn: true }) : inOrder;
  return {
    label: "Inputs arrived",
    value: `${due.length - lacking.length} of ${due.length}`,
    detail: readiness.up_to_date ? state : badge("The models are catching up", { warn: true }),
  };
}

export function inputsCard(readiness, { area, asset }) {
  const status = (input) => {
    const count = `${input.periods_known} of ${input.periods}`;
    if (input.status === "complete") return badge("✓ Arrived");
    if (input.status === "not_due") return ["Not yet due", el("small", {}, `${count} so far`)];
    return badge(input.status === "missing" ? "✕ Missing" : `Only ${count}`, { warn: true });
  };
  const series = (input) => [input.series, el("small", {}, (input.owner === "area" ? area : asset).id)];
  const layout = [
    { label: "Series", value: series },
    { label: "Status", value: status },
    { label: "For", value: ({ day }) => day },
  ];
  const more = note("A value counts if it was known by the gate. ", el("a", { href: link({}, "data") }, "Add data"));
  return card("Inputs", table("Inputs", layout, readiness.inputs), more);
}
