// Elements built from values. Nothing here parses HTML, so whatever a user typed stays text.

/** `el("a", {href, class: "button", onclick}, "text", node, [more])`. Null and false are left out. */
export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

/** Replace a node's children. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export const stack = (...children) => el("div", { class: "stack" }, children);
/** Side by side where there is room. */
export const columns = (...children) => el("div", { class: "columns" }, children);
export const controls = (...children) => el("div", { class: "controls" }, children);
export const note = (...children) => el("p", { class: "muted" }, children);
export const badge = (text, { warn = false } = {}) => el("span", { class: warn ? "badge warn" : "badge" }, text);

export function card(title, ...children) {
  return el("section", { class: "card" }, title && el("h2", {}, title), children);
}

/** A labelled control. Give the control a `name`, and it keeps the focus when the view is drawn again. */
export function field(label, control) {
  control.setAttribute("aria-label", label);
  return el("label", { class: "field" }, el("span", {}, label), control);
}

/** Options are values, or `[value, label]` pairs. */
export function select(name, options, chosen, onChoice) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  return el(
    "select",
    { name, onchange: onChoice && ((event) => onChoice(event.target.value)) },
    pairs.map(([value, label]) => el("option", { value, selected: String(value) === String(chosen) }, label)),
  );
}

export function button(label, onclick, attributes = {}) {
  return el("button", { type: "button", onclick, ...attributes }, label);
}

/** Headline figures, each `{label, value, detail}`. */
export function figures(items) {
  const figure = ({ label, value, detail }) =>
    el("div", {}, el("dt", {}, label), el("dd", { class: "value" }, value), detail && el("dd", { class: "muted" }, detail));
  return el("dl", { class: "figures" }, items.filter(Boolean).map(figure));
}
