// Beyond tomorrow: four weeks by the hour, two years by the week, and what wind does to the price.

import { el } from "../dom.js";
import { part } from "../states.js";
import { fourWeeks } from "./outlook/network.js";
import { twoYears } from "./outlook/weekly.js";
import { windEffect } from "./outlook/wind.js";
import { section } from "./section.js";

export async function render(root, context) {
  root.append(
    el("h1", {}, `${context.area.id}: outlook`),
    section({ title: "Four weeks, by the hour" }, part(() => fourWeeks(context))),
    section({ title: "Two years, by the week" }, part(() => twoYears(context))),
    section({ title: "Wind's effect on the price" }, part(() => windEffect(context))),
  );
}
