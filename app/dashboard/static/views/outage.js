// The form that enters an outage.

import { assetPath, follow, post } from "../api.js";
import { addDays } from "../clock.js";
import { el, field, note, select, stack } from "../dom.js";
import { load, notice, notices } from "../states.js";
import { input } from "./job-form.js";

/** Folded until it is needed. It starts out as the whole of `day`, and calls `onEntered` once that is stored. */
export function outageForm({ area, asset, signal }, day, onEntered) {
  const outcome = stack();
  const parts = asset.river ? [...asset.river.plants, ...(asset.river.pumps ?? [])].map(({ id }) => id) : [];

  async function enter(values) {
    const json = { ...values, available_mw: Number(values.available_mw), plant: values.plant || null };
    const receipt = await post(`${assetPath(asset)}/outages`, { json, signal });
    if (receipt.job) await follow(receipt.job, { signal });
    await onEntered();
    const periods = receipt.stored + receipt.revised + receipt.unchanged;
    const undoing = "To call it off, undo it under Imports in the Data view.";
    return [notice(`At most ${json.available_mw} MW in ${periods} periods. ${undoing}`), notices(receipt)];
  }

  const onsubmit = (event) => {
    event.preventDefault();
    load(outcome, () => enter(Object.fromEntries(new FormData(event.target))));
  };
  const form = el(
    "form",
    { class: "controls", onsubmit },
    parts.length > 0 && field("Plant", select("plant", [["", "The whole river"], ...parts])),
    input("Out from", "datetime-local", "from", { value: `${day}T00:00`, required: true }),
    input("Back at", "datetime-local", "to", { value: `${addDays(day, 1)}T00:00`, required: true }),
    input("MW still available", "number", "available_mw", { value: 0, min: 0, step: "any", required: true }),
    el("button", { class: "primary" }, "Store the outage"),
  );
  const body = stack(form, note(`Times are on the area's clock, ${area.timezone}.`), outcome);
  return el("details", { class: "card" }, el("summary", {}, "Enter an outage"), body);
}
