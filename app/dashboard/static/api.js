// Every request to the API, downloads too, goes through `send`.

import { signIn, storedKey } from "./sign-in.js";

const JOB_POLL_MS = 500;
const KEPT_REPLIES = 40;
const kept = new Map();

/** A refusal. `document` is the RFC 9457 problem, and `code` the end of its type, such as "no-forecast". */
export class Problem extends Error {
  constructor(document) {
    super(document.detail);
    this.document = document;
    this.status = document.status;
    this.code = document.type?.split(":").pop();
  }
}

export const areaPath = (area) => `/v1/areas/${encodeURIComponent(area.id)}`;
export const assetPath = (asset) => `/v1/assets/${encodeURIComponent(asset.id)}`;

function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

async function send(method, path, { query, json, body, headers, signal } = {}) {
  if (json !== undefined) [body, headers] = [JSON.stringify(json), { ...headers, "Content-Type": "application/json" }];
  const key = storedKey();
  const signed = { ...headers, ...(key && { Authorization: `Bearer ${key}` }) };
  let reply;
  try {
    reply = await fetch(address(path, query), { method, body, headers: signed, signal, cache: "no-store" });
  } catch (error) {
    if (signal?.aborted) throw error;
    const mend = "Check that the server is running and that you can reach it.";
    throw new Problem({ title: "No answer", detail: `The server did not answer. ${mend}`, mend });
  }
  if (reply.ok || reply.status === 304) return reply;
  if (reply.status === 401) {
    // Nothing was done, so even a write can be sent again.
    await signIn(key);
    return send(method, path, { query, body, headers, signal });
  }
  const problem = await reply.json().catch(() => null);
  const detail = `The server answered with status ${reply.status}.`;
  throw new Problem(problem?.detail ? problem : { title: "Request failed", status: reply.status, detail });
}

/**
 * GET with `{query, signal}`. A reply with an ETag is kept and asked for conditionally: while it is
 * unchanged the very same object comes back, so compare with `===` and do not modify it.
 */
export async function get(path, { query, signal } = {}) {
  const url = address(path, query);
  const held = kept.get(url);
  const reply = await send("GET", url, { signal, headers: held && { "If-None-Match": held.tag } });
  if (reply.status === 304) return held.answer;
  const [answer, tag] = [await reply.json(), reply.headers.get("ETag")];
  kept.delete(url);
  if (tag) kept.set(url, { tag, answer });
  if (kept.size > KEPT_REPLIES) kept.delete(kept.keys().next().value);
  return answer;
}

/** The items of all of a list's pages. */
export async function list(path, { query, signal } = {}) {
  let page = await get(path, { query, signal });
  const items = [...page.items];
  while (page.next) {
    // Only the path: behind a proxy the server may not know its own origin.
    const next = new URL(page.next, location.href);
    page = await get(next.pathname + next.search, { signal });
    items.push(...page.items);
  }
  return items;
}

/** These take `{query, json, body, headers, signal}`. */
const writer = (method) => async (path, options) => {
  const reply = await send(method, path, options);
  return reply.status === 204 ? null : reply.json();
};
export const post = writer("POST");
export const put = writer("PUT");
export const remove = writer("DELETE");

/** Save a GET's body as a file, and give the warnings that came in its headers. */
export async function download(path, filename, options) {
  const reply = await send("GET", path, options);
  const href = URL.createObjectURL(await reply.blob());
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return JSON.parse(reply.headers.get("Gatebid-Warnings") ?? "[]");
}

/** Wait for a job, and give it once it has succeeded. `onProgress` gets a share of one, and the job. */
export async function follow(job, { signal, onProgress = () => {} } = {}) {
  while (job.status === "queued" || job.status === "running") {
    onProgress(job.progress, job);
    await pause(JOB_POLL_MS, signal);
    job = await get(`/v1/jobs/${encodeURIComponent(job.id)}`, { signal });
  }
  if (job.status === "succeeded") return job;
  throw new Problem(job.problem ?? { title: "The job did not finish", detail: `It was ${job.status}.` });
}

function pause(milliseconds, signal) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => reject(signal.reason);
    signal?.addEventListener("abort", abort, { once: true });
    setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, milliseconds);
  });
}

/** Run `work` after each pause while the tab shows, until the signal aborts. `onError` gets each failure. */
export async function poll(milliseconds, signal, work, onError) {
  while (!signal.aborted) {
    try {
      await pause(milliseconds, signal);
      if (!document.hidden) await work();
    } catch (error) {
      if (!signal.aborted) onError(error);
    }
  }
}
