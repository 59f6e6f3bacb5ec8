// Light or dark: the system's choice, until the user makes one.

const KEY = "gatebid-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;

/** Sends "change". */
export const theme = new EventTarget();

export const isDark = () => (root.dataset.theme ? root.dataset.theme === "dark" : system.matches);

export function toggleTheme() {
  root.dataset.theme = isDark() ? "light" : "dark";
  theme.dispatchEvent(new Event("change"));
  withStorage((storage) => storage.setItem(KEY, root.dataset.theme));
}

function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null; // The browser forbids storage, so the choice lasts for this visit only.
  }
}

const stored = withStorage((storage) => storage.getItem(KEY));
if (stored) root.dataset.theme = stored;
system.addEventListener("change", () => theme.dispatchEvent(new Event("change")));
