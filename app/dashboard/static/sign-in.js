// The API key. It is kept for this tab alone, and never in a cookie, which other sites' requests would carry.

import { button, el, field, note } from "./dom.js";

const STORED = "gatebid-key";
let asking = null;

export const storedKey = () => sessionStorage.getItem(STORED);

/** Ask for a key in place of the refused one, or of none. All requests that wait share one form. */
export async function signIn(refused) {
  if (storedKey() && storedKey() !== refused) return;
  asking ??= ask(Boolean(refused)).finally(() => (asking = null));
  await asking;
}

function ask(wasRefused) {
  sessionStorage.removeItem(STORED);
  signOut.hidden = true;
  // Printable ASCII only: `fetch` throws on anything else in a header.
  const input = el("input", { type: "password", name: "key", required: true, pattern: "\\s*[!-~]+\\s*" });
  const form = el(
    "form",
    { class: "stack" },
    el("h2", { id: "sign-in" }, "Sign in"),
    wasRefused && el("p", { class: "notice warn", role: "alert" }, "That key is unknown or revoked."),
    field("API key", input),
    note("Whoever runs this server makes one with ", el("code", {}, "gatebid keys create"), "."),
    el("button", { type: "submit", class: "primary" }, "Sign in"),
  );
  const dialog = el("dialog", { class: "card", "aria-labelledby": "sign-in" }, form);
  Object.assign(dialog.style, { color: "inherit", width: "26rem" });
  // Escape must not leave a page that waits for ever.
  dialog.addEventListener("close", () => dialog.isConnected && dialog.showModal());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      sessionStorage.setItem(STORED, input.value.trim());
      // What the page shows was read with the old key.
      if (wasRefused) return location.reload();
      dialog.remove();
      signOut.hidden = false;
      resolve();
    });
  });
}

function forget() {
  sessionStorage.removeItem(STORED);
  location.reload();
}

const signOut = button("Sign out", forget, { hidden: !storedKey() });
document.querySelector("header .extras").append(signOut);
