// Forms that create an area or an asset.

import { list, Problem, put } from "../../api.js";
import { controls, el, field, fill, note, select, stack } from "../../dom.js";
import { go } from "../../route.js";
import { load, loading } from "../../states.js";

const KINDS = [["wind", "Wind farm"], ["solar", "Solar park"], ["river", "River"], ["battery", "Battery"], ["portfolio", "Portfolio"]];

const text = (name, attributes) => el("input", { name, size: 14, autocomplete: "off", ...attributes });
// The API's own rule. A slash or a bare dot would otherwise change the request's path.
const idInput = (placeholder) =>
  text("id", {
    placeholder,
    required: true,
    pattern: "[A-Za-z0-9][A-Za-z0-9_.\\-]{0,63}",
    title: "Letters, digits, dots, hyphens and underscores",
  });

export function areaForm() {
  const fields = [
    field("Area name", idInput("DK1")),
    field("Bidding zone", text("preset", { placeholder: "As the name", size: 10 })),
    field("Currency", text("currency", { placeholder: "EUR", size: 5 })),
    field("Timezone", text("timezone", { placeholder: "The zone's" })),
  ];
  const hint =
    "A European zone, such as DK1, NO2 or DE-LU, brings its clock and rules. " +
    "Elsewhere, give a currency and a timezone.";
  return form("area", fields, hint, async (id, values) => {
    const given = ["preset", "currency", "timezone"].map((name) => [name, values.get(name).trim()]);
    await put(`/v1/areas/${id}`, { json: Object.fromEntries(given.filter(([, value]) => value)) });
    go({ area: id, asset: null });
  });
}

export function assetForm({ area, assets }) {
  const plants = assets.filter((one) => one.area === area.id && ["wind", "solar"].includes(one.kind));
  const member = ({ id }) =>
    el("label", { class: "tick" }, el("input", { type: "checkbox", name: "members", value: id }), id);
  const sizeField = (label, name) => field(label, el("input", { type: "number", name, required: true, min: 0.001, step: "any" }));
  const sizes = {
    battery: [sizeField("Capacity (MW)", "capacity_mw"), sizeField("Energy (MWh)", "energy_mwh")],
    river: field("Table of plants", el("input", { type: "file", name: "plants", required: true })),
    portfolio: plants.map(member),
  };
  const capacity = sizeField("Capacity (MW)", "capacity_mw");
  const size = controls(capacity);
  const kinds = KINDS.filter(([kind]) => kind !== "portfolio" || plants.length);
  const fields = [
    field("Asset name", idInput("north-farm")),
    field("Kind", select("kind", kinds, "wind", (kind) => fill(size, sizes[kind] ?? capacity))),
    size,
  ];
  return form("asset", fields, null, async (id, values) => {
    const kind = values.get("kind");
    const extent =
      kind === "portfolio"
        ? { members: values.getAll("members") }
        : { capacity_mw: Number(values.get("capacity_mw")) };
    if (kind === "battery") extent.battery = { energy_mwh: Number(values.get("energy_mwh")) };
    if (kind === "river") await put(`/v1/assets/${id}/river`, { query: { area: area.id }, body: values.get("plants") });
    else await put(`/v1/assets/${id}`, { json: { kind, area: area.id, ...extent } });
    go({ area: area.id, asset: id });
  });
}

function form(kind, fields, hint, create) {
  const [outcome, submit] = [stack(), el("button", { class: "primary" }, `Create the ${kind}`)];
  async function onsubmit(event) {
    event.preventDefault();
    const values = new FormData(event.target);
    const id = values.get("id");
    const work = async () => {
      // A PUT would replace its settings without a word.
      if ((await list(`/v1/${kind}s`)).some((owner) => owner.id === id)) {
        throw new Problem({
          title: "That name is taken",
          detail: `There is an ${kind} ${id} already.`,
          mend: "Choose another name.",
        });
      }
      await create(id, values);
    };
    submit.disabled = true;
    await load(outcome, work, loading("Creating…"));
    submit.disabled = false;
  }
  return el("form", { class: "stack", onsubmit }, controls(fields, submit), hint && note(hint), outcome);
}
