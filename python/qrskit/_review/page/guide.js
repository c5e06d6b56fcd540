// The guided review: first the findings that matter, then the beats that would teach the most.

import { edit, label, mark, remove } from "./actions.js";
import { call, coalesced } from "./api.js";
import { counted } from "./dom.js";
import { say } from "./messages.js";
import { afterLull, emit, isSelected, on, select, setFocus, store } from "./store.js";
import { centreOn, overlapsView, showSpan } from "./view.js";

export const ROUND = 20;

// `step` is null before the review, and then { finding }, { question } or { isEnd }.
export const guide = {
  step: null,
  findings: [],
  questions: [],
  answered: 0,
  goal: ROUND,
  outcome: "",
};
// The findings and the questions that were passed over, and the findings that were corrected.
const [skipped, corrected] = [new Set(), new Set()];
let [loaded, confirmations] = [null, 0];

// Choosing questions takes a while on a long record, so it is done only as often as needed.
const load = coalesced(async () => {
  const count = Math.min(1 + [...skipped].filter(Number.isFinite).length, 500);
  const wanted = `${store.revision} ${count} ${confirmations}`;
  if (wanted === loaded) return;
  const { findings, questions } = await call("queue", { count });
  Object.assign(guide, { findings, questions: questions.beats, answered: questions.answered });
  loaded = wanted;
  emit("guide");
});

export function go(step) {
  guide.step = step;
  const { finding, question } = step ?? {};
  setFocus(finding ? [finding.start, finding.end] : null);
  select(question ? [question.time] : []);
  if (finding) showSpan([finding.start, finding.end]);
  if (question) centreOn(question.time, store.usualWidth);
  emit("guide");
}

export async function advance(outcome = "") {
  await load();
  guide.outcome = outcome;
  const finding = guide.findings.find(
    ({ status, key }) => status === "open" && !skipped.has(key) && !corrected.has(key),
  );
  const question =
    guide.answered < guide.goal && guide.questions.find(({ time }) => !skipped.has(time));
  go(finding ? { finding } : question ? { question } : { isEnd: true });
}

export function begin() {
  skipped.clear();
  return advance();
}

export function askMore() {
  guide.goal = guide.answered + ROUND / 2;
  return advance();
}

export const hasMoreQuestions = () => guide.questions.some(({ time }) => !skipped.has(time));

const isAsked = () => {
  const question = guide.step?.question;
  return question && store.selection.times.length === 1 && isSelected(question.time);
};

const needsGuide = () => say("That key answers a step of the guided review. Press G to begin it.");

// A label answers the question if its beat is the selected one, and is a plain edit otherwise.
export async function answerLabel(letter) {
  if (!isAsked()) return label(letter);
  const { followed } = await edit("teach", guide.step.question.time, null, letter);
  await advance(
    `Labelled ${letter}. ${followed ? counted(followed, "other beat") : "No other beat"} followed.`,
  );
}

export async function answerRemove() {
  const wasAsked = isAsked();
  await remove();
  if (wasAsked) await advance("Removed the beat.");
}

// A mark with nothing selected answers the finding.
export async function answerMark(kind) {
  const [finding, { span, times }] = [guide.step?.finding, store.selection];
  const isAnswer =
    finding && !span && times.length < 2 && overlapsView([finding.start, finding.end]);
  await (isAnswer ? correct(finding, kind) : mark(kind));
}

async function correct(finding, kind) {
  await mark(kind, [finding.start, finding.end]);
  corrected.add(finding.key);
  await advance(`${finding.name}: corrected.`);
}

export async function agree() {
  const { finding, question } = guide.step ?? {};
  if (question) {
    select([question.time]);
    return answerLabel(question.label || "N");
  }
  if (!finding) return needsGuide();
  await call("confirm", { key: finding.key });
  confirmations += 1;
  await advance(`${finding.name}: confirmed.`);
}

export function deny() {
  const finding = guide.step?.finding;
  if (!finding) return needsGuide();
  if (!finding.denial) return say("Correct its beats on the strip, or press Z if it is noise.");
  return correct(finding, finding.denial);
}

export function skip() {
  const { finding, question } = guide.step ?? {};
  if (!finding && !question) return needsGuide();
  skipped.add(finding?.key ?? question.time);
  return advance();
}

// After an undo, the step that it opens again is the one to show.
export function reconsider() {
  corrected.clear();
  if (guide.step) return advance();
}

export function startGuide() {
  on("settled", () => (guide.step ? load() : afterLull(load)));
  load();
}
