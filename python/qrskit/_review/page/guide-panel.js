// How the guided review looks.

import { inTurn } from "./actions.js";
import { formatTime } from "./clock.js";
import { $, button, counted, element, labelBadge } from "./dom.js";
import { askMore, go, guide, hasMoreQuestions } from "./guide.js";
import { on, store } from "./store.js";

const LABEL_NAMES = {
  N: "Normal",
  S: "Supraventricular",
  V: "Ventricular",
  Q: "Paced or unreadable",
};

function answer(command, key, className, ...words) {
  const node = button({ className }, element("span", {}, ...words), element("kbd", {}, key));
  node.dataset.command = command;
  return node;
}

const answers = (...nodes) => element("div", { className: "answers" }, ...nodes);
const note = (words) => element("p", { className: "muted" }, words);

function welcome() {
  const open = guide.findings.filter(({ status }) => status === "open");
  const dangers = new Set(open.filter(({ isDangerous }) => isDangerous).map(({ name }) => name));
  const hasQuestions = hasMoreQuestions() && guide.answered < guide.goal;
  const parts = [
    open.length && counted(open.length, "finding"),
    hasQuestions && "the labels in doubt",
  ].filter(Boolean);
  const isBegun = guide.answered > 0 || open.length < guide.findings.length;
  return [
    dangers.size &&
      element(
        "p",
        {},
        ...[...dangers].map((name) => element("span", { className: "chip danger" }, name)),
      ),
    note(parts.length ? `To check: ${parts.join(", and ")}.` : "Nothing is left to check."),
    parts.length &&
      answers(
        answer(
          "guide",
          "G",
          "primary wide",
          isBegun ? "Go on with the review" : "Begin the review",
        ),
      ),
  ];
}

function findingStep({ name, length, start, total, denial, kind, isDangerous, key }) {
  const status = guide.findings.find((finding) => finding.key === key)?.status ?? "corrected";
  const isCorrected = status === "corrected";
  return [
    element("h3", { className: isDangerous ? "danger" : "" }, name),
    note(
      `${length} at ${formatTime(start)} · ${total > 1 ? `one of ${total}` : "the only one"}${status === "open" ? "" : ` · ${status}`}`,
    ),
    kind === "pause" && note("Double-click any beat that was missed."),
    answers(
      isCorrected
        ? answer("skip", "K", "primary wide", "Go on")
        : answer("agree", "Enter", "primary wide", "That is right"),
      denial &&
        answer(
          "deny",
          "X",
          "wide",
          denial === "clean" ? "No, the beats are right" : "No, it is not",
        ),
      kind !== "noisy" && answer("noisy", "Z", "", "It is noise"),
      !isCorrected && answer("skip", "K", kind === "noisy" ? "wide" : "", "Skip"),
    ),
  ];
}

function questionStep(question) {
  const labels = Object.entries(LABEL_NAMES).map(([letter, name]) =>
    letter === question.label
      ? answer(`label${letter}`, `${letter} or Enter`, "wide present", labelBadge(letter), name)
      : answer(`label${letter}`, letter, "wide", labelBadge(letter), name),
  );
  return [
    element("h3", {}, "What is this beat?"),
    answers(...labels, answer("remove", "Del", "", "No beat"), answer("skip", "K", "", "Skip")),
  ];
}

function ending() {
  const count = (status) => guide.findings.filter((finding) => finding.status === status).length;
  const skipped = count("open") ? `, ${count("open")} skipped` : "";
  const found = `Findings: ${count("confirmed")} confirmed, ${count("corrected")} corrected${skipped}.`;
  return [
    element("h3", {}, "The review is through"),
    note(
      `${guide.findings.length ? found : ""} You answered for ${counted(guide.answered, "beat")}.`,
    ),
    answers(
      hasMoreQuestions() &&
        button({ className: "wide", onclick: () => inTurn(askMore) }, "Ask me about more beats"),
      answer(
        "finish",
        "Ctrl+Enter",
        "primary wide",
        store.isBatch ? "Done, next record" : "Finish",
      ),
    ),
  ];
}

// A bar for each finding, which leads back to it; or for each question of the round.
function progress({ finding }) {
  const bars = finding
    ? guide.findings.map((other) =>
        button({
          title: `${other.name} at ${formatTime(other.start)}: ${other.status}`,
          className:
            other.key === finding.key ? "current" : other.status === "open" ? "" : "settled",
          onclick: () => go({ finding: other }),
        }),
      )
    : Array.from({ length: guide.goal }, (_, at) =>
        element("i", {
          className: at < guide.answered ? "settled" : at === guide.answered ? "current" : "",
        }),
      );
  return element("div", { className: "steps" }, ...bars);
}

function show() {
  const { step, findings, outcome } = guide;
  const { finding, question } = step ?? {};
  const place = finding
    ? `Finding ${1 + findings.findIndex(({ key }) => key === finding.key) || findings.length} of ${findings.length}`
    : question && `Beat ${guide.answered + 1} of ${guide.goal}`;
  const body = !step
    ? welcome()
    : finding
      ? findingStep(finding)
      : question
        ? questionStep(question)
        : ending();
  const parts = [
    element(
      "div",
      { className: "top" },
      element("h2", {}, "Guided review"),
      place && element("span", { className: "muted" }, place),
    ),
    place && progress(step),
    ...body,
    step && outcome && element("p", { className: "outcome", role: "status" }, outcome),
  ];
  $("#guide").classList.toggle("active", Boolean(step));
  $("#guide").replaceChildren(...parts.filter(Boolean));
}

export const startGuidePanel = () => on("guide", show);
