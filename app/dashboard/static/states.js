// Loading, empty, failed and under way: what shows in place of an answer, or beside it.

import { Problem } from "./api.js";
import { el, fill, stack } from "./dom.js";
import { percent } from "./numbers.js";

export const loading = (text = "Loading…") => el("p", { class: "loading", role: "status" }, text);

export const notice = (...children) => el("div", { class: "notice", role: "status" }, children);

/** Nothing to show yet. `action` is `{label, href}`. */
export function empty(title, text, action) {
  const onward = action && el("a", { class: "button primary", href: action.href }, action.label);
  return el("section", { class: "card empty" }, el("h2", {}, title), el("p", { class: "muted" }, text), onward);
}

/** An error, with its mend on a line of its own. Null for a request that was abandoned. */
export function failure(error) {
  if (error.name === "AbortError") return null;
  if (!(error instanceof Problem)) console.error(error);
  const { title, detail, mend } = error.document ?? { title: "The dashboard failed", detail: String(error) };
  const cause = mend && detail.endsWith(mend) ? detail.slice(0, -mend.length) : detail;
  const lines = [cause, mend].map((line) => line && el("p", {}, withCode(line)));
  return el("div", { class: "notice warn", role: "alert" }, el("strong", {}, title), lines);
}

/** Answers' warnings, each once. Null if there are none. */
export function warnings(...lists) {
  const distinct = [...new Set(lists.flat().filter(Boolean))];
  if (!distinct.length) return null;
  const items = distinct.map((text) => el("li", {}, withCode(text)));
  return el("section", { class: "notice warn", "aria-label": "Warnings" }, el("ul", {}, items));
}

const SEVERITIES = [
  { severity: "blocking", look: "notice blocking", label: "Check before sending" },
  { severity: "warning", look: "notice warn", label: "Warnings" },
  { severity: "info", look: "notice", label: "Notes" },
];

/** The replies' notices, each once, in a box for each severity. */
export function notices(...replies) {
  const all = replies.flatMap((reply) => reply?.notices ?? []);
  const sentence = ({ assets, message }) => (assets ? `${assets.join(", ")}: ${message}` : message);
  return SEVERITIES.map(({ severity, look, label }) => {
    const distinct = [...new Set(all.filter((each) => each.severity === severity).map(sentence))];
    const items = el("ul", {}, distinct.map((text) => el("li", {}, withCode(text))));
    const heading = severity === "blocking" && el("strong", {}, `✕ ${label}`);
    return distinct.length > 0 && el("section", { class: look, "aria-label": label }, heading, items);
  });
}

/** The API marks names with backticks. */
export const withCode = (text) => text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? el("code", {}, part) : part));

/** A bar for `follow`: show `node`, and pass on `onProgress`. */
export function progress(label) {
  const [bar, text] = [el("progress", { max: 1, "aria-label": label }), el("span", {}, `${label}…`)];
  const onProgress = (share, job) => {
    if (share) bar.value = share;
    fill(text, job?.status === "queued" ? `${label}: waiting for a worker` : `${label}: ${percent(share)}`);
  };
  return { node: el("div", { class: "controls" }, bar, text), onProgress };
}

/** Show in `node` that it is loading, then what `build` resolves to, or its error. */
export async function load(node, build, waiting = loading()) {
  fill(node, waiting);
  try {
    fill(node, await build());
  } catch (error) {
    fill(node, failure(error));
  }
}

/** A part of a view that loads, and fails, on its own. */
export function part(build) {
  const node = stack();
  load(node, build);
  return node;
}
