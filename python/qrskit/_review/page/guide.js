// The guided review: first the findings that matter, then the beats that would teach the most.

import { edit, label, mark, remove } from "./actions.js";
import { call, coalesced } from "./api.js";
import { counted } from "./dom.js";
import { say } from "./messages.js";
import { emit, isSelected, on, select, setFocus, store } from "./store.js";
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
const skipped = new Set();

const load = coalesced(async () => {
  const { findings, questions } = await call("queue", { count: Math.min(skipped.size + 1, 1000) });
  Object.assign(guide, { findings, questions: questions.beats, answered: questions.answered });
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
  const finding = guide.findings.find(({ status, key }) => status === "open" && !skipped.has(key));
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
  skipped.add(finding.key);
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
  if (guide.step) return begin();
}

export function startGuide() {
  on("settled", load);
  load();
}
