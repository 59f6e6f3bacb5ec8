// A file's way in: dropped, checked without storing, stored, and caught up with.

import { follow, post, Problem } from "../../api.js";
import { button, controls, el, fill, note, stack } from "../../dom.js";
import { number } from "../../numbers.js";
import { failure, load, loading, notice, notices, progress, warnings } from "../../states.js";
import { columnChoices, mappingSaver, savedMappings, withColumn } from "./mapping.js";
import { readOptions } from "./options.js";
import { coverageTable } from "./stored.js";

export function uploader(target, onStored) {
  const outcome = stack();
  const options = readOptions(target, check);
  const saved = savedMappings(target.signal, (mapping) => {
    options.form.reset();
    options.apply(mapping);
  });
  let file, checking;
  // What is stored must be what was previewed.
  options.form.addEventListener("input", () => {
    checking?.abort();
    if (!outcome.querySelector("[role=alert]")) fill(outcome, note("The options have changed. Check the file again."));
  });

  function send(query, signal) {
    const body = new FormData();
    body.append("file", file);
    return post(`${target.path}/data`, { query, body, signal });
  }

  async function check() {
    checking?.abort();
    const { signal } = (checking = new AbortController());
    const query = options.query();
    fill(outcome, loading(`Checking ${file.name}…`));
    try {
      const receipt = await send({ ...query, dry_run: true }, signal);
      const storing = button("Store", () => store(query), {
        class: "primary",
        disabled: !receipt.stored && !receipt.revised,
      });
      const columns = Object.entries(receipt.preview.columns).map(([header, name]) => ({ header, name }));
      const rename = (header, name) => options.apply({ columns: withColumn(query.columns, header, name) });
      fill(
        outcome,
        preview(file.name, receipt, target),
        columnChoices(target.kind, columns, rename),
        controls(storing, button("Discard", reset)),
        mappingSaver(query, saved.refresh),
      );
      outcome.querySelector("h3").focus();
    } catch (error) {
      if (signal.aborted) return;
      const problem = error instanceof Problem && [409, 422].includes(error.status) && error.document;
      const settling = problem && (problem.columns ? proposal(problem, query) : options.settle(problem));
      fill(outcome, el("h3", {}, `${file.name} was not stored`), failure(error), settling);
      if (problem.columns) outcome.querySelector("button.primary").focus();
    }
  }

  /** The columns as the server would read them, for the user to correct. */
  function proposal(problem, query) {
    let columns = problem.options.columns ?? query.columns;
    const rename = (header, name) => (columns = withColumn(columns, header, name));
    const reading = button("Read the columns like this", () => options.apply({ columns }), { class: "primary" });
    return [columnChoices(target.kind, problem.columns, rename), controls(reading)];
  }

  // The post has no signal: leaving the view must not leave it unknown whether the file was stored.
  async function store(query) {
    const { name } = file;
    const report = stack();
    options.node.hidden = true;
    fill(saved.node);
    fill(outcome, report);
    await load(report, async () => {
      const receipt = await send(query);
      const done = [notice(`Stored ${name}: ${counts(receipt)}.`), notices(receipt)];
      if (receipt.job) {
        const { node, onProgress } = progress("The models are catching up");
        fill(report, done, node);
        await onStored();
        const catchUp = follow(receipt.job, { signal: target.signal, onProgress });
        done.push(await catchUp.then(() => note("The models have caught up."), failure));
      }
      await onStored();
      return done;
    }, loading(`Storing ${name}…`));
  }

  function reset() {
    options.form.reset();
    Object.assign(options.node, { hidden: true, open: false });
    fill(saved.node);
    fill(outcome);
  }

  function take(files) {
    if (!files.length) return;
    checking?.abort();
    // One file's options must not be applied to the next unseen.
    reset();
    if (files.length > 1) {
      fill(outcome, warnings("Drop one file at a time, or several of a publisher's in one ZIP."));
      return;
    }
    [file] = files;
    options.node.hidden = false;
    saved.refresh();
    check();
  }

  return stack(dropZone(target, take), saved.node, outcome, options.node);
}

function dropZone({ kind, id }, take) {
  const onchange = () => {
    take([...input.files]);
    input.value = ""; // Or choosing the same file again, once mended, would do nothing.
  };
  const input = el("input", { type: "file", hidden: true, "aria-label": `File for the ${kind} ${id}`, onchange });
  const hover = (isOver) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", isOver);
    if (event.type === "drop") take([...event.dataTransfer.files]);
  };
  const zone = el(
    "div",
    { class: "drop", ondragover: hover(true), ondragleave: hover(false), ondrop: hover(false) },
    `Drop a file for ${id} here, or `,
    button("Choose a file", () => input.click()),
    input,
  );
  return zone;
}

const counts = ({ stored, revised, unchanged }) =>
  `${number(stored, 0)} new values, ${number(revised, 0)} changed and ${number(unchanged, 0)} stored already`;

function preview(name, receipt, { area }) {
  const { format, timezone, zone, series } = receipt.preview;
  const reading = [
    `Read as ${format}`,
    timezone && `times in ${timezone}`,
    zone && `zone ${zone}`,
  ].filter(Boolean).join(", ");
  return [
    el("h3", { tabindex: -1 }, `Preview of ${name}`),
    el("p", {}, `${reading}: ${counts(receipt)}. Nothing changes until you press Store.`),
    notices(receipt),
    coverageTable("Series in the file", series, area),
  ];
}
