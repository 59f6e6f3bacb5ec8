// A form that starts a job, and shows its progress until it ends or is cancelled.

import { follow, get, post } from "../api.js";
import { button, el, field, fill, stack } from "../dom.js";
import { remember } from "../route.js";
import { failure, notice, progress } from "../states.js";

/**
 * `start(values)` posts the job, and `onResult(result)` shows what came of it. The job's id is in the address as
 * `name`, so a reload or a shared link picks it up. It stays there afterwards with `keep`.
 */
export function jobForm({ params, signal }, { name, label, doing, fields = [], start, onResult, keep = false }) {
  const submit = el("button", { class: "primary", name: `run-${name}` }, label);
  const state = stack();
  const jobPath = (id) => `/v1/jobs/${encodeURIComponent(id)}`;
  // Not `disabled`, which would drop the keyboard's focus.
  const isBusy = () => submit.ariaDisabled === "true";

  async function run(begin) {
    const bar = progress(doing);
    let status;
    submit.ariaDisabled = "true";
    fill(state, bar.node);
    try {
      const job = await begin();
      signal.throwIfAborted();
      remember({ [name]: job.id });
      const cancel = async () => {
        submit.focus();
        try {
          ({ status } = await post(`${jobPath(job.id)}/cancel`, { signal }));
        } catch (error) {
          fill(state, bar.node, failure(error));
        }
      };
      bar.node.append(button("Cancel", cancel));
      const { result } = await follow(job, { signal, onProgress: bar.onProgress });
      await onResult(result);
      fill(state);
      if (!keep && !signal.aborted) remember({ [name]: null });
    } catch (error) {
      if (signal.aborted) return;
      fill(state, status === "cancelled" ? notice("Cancelled.") : failure(error));
      // Without a status the server did not answer, and the job may still be running.
      if (error.status || status) remember({ [name]: null });
    }
    submit.ariaDisabled = null;
  }

  const onsubmit = (event) => {
    event.preventDefault();
    if (!isBusy()) run(async () => (await start(new FormData(event.target))).job);
  };
  if (params.get(name)) run(() => get(jobPath(params.get(name)), { signal }));
  return stack(el("form", { class: "controls", onsubmit }, fields, submit), state);
}

export const input = (label, type, name, attributes) => field(label, el("input", { type, name, ...attributes }));

/** The named fields as numbers. One that is left empty is left out, so the server's default holds. */
export const numbers = (values, ...names) =>
  Object.fromEntries(names.filter((name) => values.get(name)).map((name) => [name, Number(values.get(name))]));

/** A job's last stored result, or null if there is none yet. */
export async function lastResult(path, options) {
  try {
    return await get(path, options);
  } catch (error) {
    if (error.code === "not-found") return null;
    throw error;
  }
}
