// The list of a batch's records.

import { post } from "./api.js";
import { $, $$, button, counted, element, number } from "./dom.js";
import { block, reportClosed } from "./messages.js";

const cell = (...children) => element("td", {}, ...children);
const chip = (words, kind = "") => element("span", { className: `chip ${kind}` }, words);
const addressOf = (record) => `./?record=${record.number}`;
const fail = (error) =>
  block("That did not work", error.message, { action: "Load the list again" });

function recordRow(record) {
  const reopen = () => post(`records/${record.number}/reopen`).then(show).catch(fail);
  const undo = button(
    { className: "chip good", title: "Mark it as not done", onclick: reopen },
    "✓ Done",
  );
  return element(
    "tr",
    { className: record.isDone ? "done" : "" },
    cell(element("a", { href: addressOf(record) }, record.name)),
    cell(
      ...record.dangers.map((name) => chip(name, "danger")),
      ...record.reasons.map((words) => chip(words)),
    ),
    cell(record.length),
    ...record.figures.map((value) => cell(value === null ? "–" : number(value))),
    cell(
      record.isDone ? undo : element("span", { className: "muted" }, "To do "),
      record.isPending && chip("New edits"),
    ),
  );
}

function failureRow([name, error]) {
  const cause = element("td", { colSpan: 7, className: "muted" }, chip("Failed", "danger"), error);
  return element("tr", {}, cell(name), cause);
}

function filter() {
  const sought = $("#filter").value.toLowerCase();
  for (const row of $$("tbody tr"))
    row.hidden = !row.cells[0].textContent.toLowerCase().includes(sought);
}

async function show() {
  const { name, records, failures } = await post("cohort");
  const left = records.filter((record) => !record.isDone);
  document.title = `${name} · qrskit review`;
  $("#name").textContent = name;
  $("#facts").textContent =
    `${number(records.length - left.length)} of ${counted(records.length, "record")} done`;
  Object.assign($("#next"), {
    hidden: !left.length,
    href: left.length ? addressOf(left[0]) : "./",
  });
  $("#pending").hidden = !records.some((record) => record.isPending);
  const rows = document.createDocumentFragment();
  for (const row of [...records.map(recordRow), ...failures.map(failureRow)]) rows.append(row);
  $("tbody").replaceChildren(rows);
  filter();
}

$("#filter").oninput = filter;
$("#close").onclick = () => post("stop").then(() => reportClosed("Every edit is saved."), fail);
addEventListener("pageshow", () => show().catch(fail));
