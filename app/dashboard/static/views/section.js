import { badge, el } from "../dom.js";

/** One of a view's independent parts. `kind` is a badge beside its title. */
export function section({ title, kind, warn }, ...children) {
  const heading = el("h2", {}, title, kind && badge(kind, { warn }));
  return el("section", { class: "stack section", "aria-label": title }, heading, children);
}
