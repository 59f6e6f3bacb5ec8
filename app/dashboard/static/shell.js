// The navigation, the choice of area, asset and day, and the view that the address names.
//
// A view is views/<name>.js, and exports `async function render(root, context)`. It appends to `root`, and what
// it throws is shown as a problem. The context holds:
//
//   area, asset      the chosen resources. `asset` can be null, and `area` too in the Data view
//   areas, assets    all of them
//   day              a date, or "next"
//   params           the address's parameters; change them with route.js
//   signal           aborts when the user leaves

import { list, Problem } from "./api.js";
import { badge, button, el, field, fill, select, stack } from "./dom.js";
import { currentRoute, go, link, remember } from "./route.js";
import { empty, failure, loading } from "./states.js";
import { isDark, theme, toggleTheme } from "./theme.js";

const VIEWS = {
  board: { title: "Board", hasDay: true, isOfAll: true },
  order: { title: "Order", hasDay: true },
  positions: { title: "Positions", hasDay: true, usualDay: "today" },
  tomorrow: { title: "Tomorrow", hasDay: true },
  scenarios: { title: "Scenarios", hasDay: true },
  performance: { title: "Performance", hasDay: false },
  river: { title: "River", hasDay: true },
  battery: { title: "Battery", hasDay: true },
  outlook: { title: "Outlook", hasDay: true },
  data: { title: "Data", hasDay: false },
};
const [nav, choices, main] = ["views", "choices", "view"].map((id) => document.getElementById(id));
let visit, subject;

async function show() {
  visit?.abort();
  const { signal } = (visit = new AbortController());
  const focused = document.activeElement?.getAttribute("name");
  const [root, waiting] = [stack(), loading()];
  holdPlace();
  fill(main, root, waiting);
  try {
    drawNav();
    const [areas, assets] = await Promise.all(["/v1/areas", "/v1/assets"].map((path) => list(path, { signal })));
    signal.throwIfAborted();
    if (!currentRoute().view) remember({}, assets.length ? "board" : areas.length ? "tomorrow" : "data");
    await open(root, { areas, assets, signal }, focused);
  } catch (error) {
    if (!signal.aborted) root.append(stack(failure(error), el("p", {}, button("Try again", show))));
  }
  waiting.remove();
  if (!signal.aborted) refocus(focused);
}

/** When only a parameter changes, the page keeps its height, and so the reader their place. */
function holdPlace() {
  main.style.minHeight = subject === subjectOf(currentRoute()) ? `${main.offsetHeight}px` : "";
}

const subjectOf = ({ view, params }) => [view, params.get("area"), params.get("asset")].join("/");

async function open(root, { areas, assets, signal }, focused) {
  const { view, params } = currentRoute();
  if (!Object.hasOwn(VIEWS, view)) throw notFound("view", view);
  const { area, asset } = choose(params, areas, assets);
  const day = params.get("day") ?? "next";
  if (!/^(next|\d{4}-\d\d-\d\d)$/.test(day)) throw notFound("day", day);
  remember({ area: area?.id, asset: asset?.id });
  subject = subjectOf(currentRoute());
  const context = { area, asset, areas, assets, day, params: currentRoute().params, signal };
  document.title = [VIEWS[view].title, !VIEWS[view].isOfAll && (asset ?? area)?.id, "Gatebid"].filter(Boolean).join(" · ");
  drawNav();
  drawChoices(context, VIEWS[view]);
  refocus(focused);
  if (!area && view !== "data") {
    const action = { label: "Add your data", href: link({}, "data") };
    fill(root, empty("Nothing here yet", "Create an area and an asset, and drop a file to get a first bid.", action));
    return;
  }
  const { render } = await import(`./views/${view}.js`);
  signal.throwIfAborted();
  await render(root, context);
}

/** A name that is not there is an error: another asset's bid must never stand in for the one in a link. */
function choose(params, areas, assets) {
  const named = (kind, owners) => {
    const owner = owners.find(({ id }) => id === params.get(kind));
    if (params.get(kind) && !owner) throw notFound(kind, params.get(kind));
    return owner;
  };
  const namedArea = named("area", areas);
  const candidates = assets.filter(({ area }) => !namedArea || area === namedArea.id);
  const asset = named("asset", assets) ?? candidates.find(({ kind }) => kind === "wind") ?? candidates[0] ?? null;
  return { asset, area: areas.find(({ id }) => id === asset?.area) ?? namedArea ?? areas[0] ?? null };
}

function notFound(kind, name) {
  fill(choices, el("a", { class: "button", href: "#/" }, "Start again"));
  return new Problem({ title: "Not found", detail: `There is no ${kind} “${name}”.`, mend: "Check the link." });
}

function drawNav() {
  if (!nav.children.length) fill(nav, Object.values(VIEWS).map(({ title }) => el("a", {}, title)));
  Object.keys(VIEWS).forEach((view, at) => {
    nav.children[at].href = link({}, view);
    nav.children[at].ariaCurrent = view === currentRoute().view ? "page" : null;
  });
}

function drawChoices({ area, asset, areas, assets, day }, { hasDay, isOfAll, usualDay = "the next gate" }) {
  if (!area) return fill(choices);
  // A view's own parameters, such as a job, belong to the owner that they were chosen for.
  const own = () => Object.fromEntries([...currentRoute().params.keys()].map((name) => [name, null]));
  const switchTo = (owners) => go({ ...own(), day: currentRoute().params.get("day"), market: currentRoute().params.get("market"), ...owners });
  const inArea = assets.filter((one) => one.area === area.id).map(({ id, kind }) => [id, `${id} (${kind})`]);
  const date = el("input", {
    type: "date",
    name: "day",
    value: day === "next" ? null : day,
    min: "1971-01-01",
    max: "2198-12-31",
  });
  // A date that is being typed changes with every key, so it counts only on Enter or on leaving the field.
  let typing = false;
  const chooseDay = () => date.validity.valid && (date.value || "next") !== day && go({ day: date.value });
  date.onpointerdown = () => (typing = false);
  date.onkeydown = ({ key }) => (key === "Enter" ? chooseDay() : (typing = true));
  date.onchange = () => typing || chooseDay();
  date.onblur = () => typing && date.isConnected && chooseDay();
  return fill(
    choices,
    !isOfAll && field("Area", select("area", areas.map(({ id }) => id), area.id, (id) => switchTo({ area: id }))),
    !isOfAll && asset && field("Asset", select("asset", inArea, asset.id, (id) => switchTo({ area: area.id, asset: id }))),
    hasDay && field("Another delivery day", date),
    hasDay && day !== "next" && button(`Back to ${usualDay}`, () => go({ day: null })),
    (isOfAll ? areas : [area, asset]).some((each) => each?.simulated) && badge("Simulated data", { warn: true }),
  );
}

function refocus(name) {
  if (name && document.activeElement === document.body) document.getElementsByName(name)[0]?.focus();
}

const themeButton = document.getElementById("theme");
const labelTheme = () => fill(themeButton, isDark() ? "Light" : "Dark");
themeButton.addEventListener("click", toggleTheme);
theme.addEventListener("change", labelTheme);
document.getElementById("skip").addEventListener("click", () => main.focus());
addEventListener("hashchange", show);
labelTheme();
show();
