// The address holds all that a view shows: #/tomorrow?area=DK1&asset=farm&day=2026-01-15&strategy=point

const SHARED = ["area", "asset", "day"];

export function currentRoute() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/);
  return { view, params: new URLSearchParams(query) };
}

/** This address with some parameters changed; null drops one. Another view keeps only the area, asset and day. */
export function link(changes = {}, view = currentRoute().view) {
  const current = currentRoute();
  const carried = [...current.params].filter(([name]) => view === current.view || SHARED.includes(name));
  const params = Object.entries({ ...Object.fromEntries(carried), ...changes });
  const query = String(new URLSearchParams(params.filter(([, value]) => (value ?? "") !== "")));
  return `#/${view}${query && "?"}${query}`;
}

/** Follow such a link, and draw the view again even if it leads here. */
export function go(changes, view) {
  const target = link(changes, view);
  if (target === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = target;
}

/** Change the address without drawing anything. */
export function remember(changes, view) {
  history.replaceState(null, "", link(changes, view));
}
