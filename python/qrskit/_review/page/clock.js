// Times as a person reads them: by the clock if the record has a start, or else from its start.

import { store } from "./store.js";

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
const STEPS = [
  ...[0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12, 24].map((count) => count * HOUR),
];

const origin = () => store.record.clock ?? 0;
const hasHours = () => store.record.clock !== null || store.record.length >= HOUR;
const hasDays = () => origin() + store.record.length > DAY;
const two = (value) => String(Math.floor(value)).padStart(2, "0");

export const roundStep = (least) =>
  STEPS.find((step) => step >= least) ?? DAY * Math.ceil(least / DAY);

function reading(time, digits) {
  const seconds = Math.floor((origin() + time) * 10 ** digits + 1e-3) / 10 ** digits;
  const last = (seconds % MINUTE).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  const text = hasHours()
    ? `${two((seconds % DAY) / HOUR)}:${two((seconds % HOUR) / MINUTE)}:${last}`
    : `${Math.floor(seconds / MINUTE)}:${last}`;
  return { day: 1 + Math.floor(seconds / DAY), text };
}

export function formatTime(time, digits = 0) {
  const { day, text } = reading(time, digits);
  return hasDays() ? `d${day} ${text}` : text;
}

// The reverse of `formatTime`; NaN if the text is no time. A bare number is seconds from the start.
export function parseTime(text) {
  const match = /^(?:d(?:ay)? ?(\d+) +)?(\d+(?::\d+){0,2}(?:\.\d*)?)$/i.exec(text.trim());
  if (!match) return Number.NaN;
  const parts = match[2].split(":").map(Number);
  if (parts.length === 1) return parts[0];
  if (parts.length === 2 && hasHours()) parts.push(0);
  const shownDay = reading(store.view.start, 0).day;
  const time = parts.reduce((sum, part) => 60 * sum + part) + DAY * ((match[1] ?? shownDay) - 1);
  return time - origin() < -1 && !match[1] ? time - origin() + DAY : time - origin();
}

export function formatDuration(seconds) {
  if (seconds < 1) return `${Math.round(1000 * seconds)} ms`;
  const units = [
    [2 * DAY, DAY, "d"],
    [2 * HOUR, HOUR, "h"],
    [2 * MINUTE, MINUTE, "min"],
    [0, 1, "s"],
  ];
  const [, size, unit] = units.find(([least]) => seconds >= least);
  return `${Number((seconds / size).toPrecision(seconds / size < 100 ? 2 : 3))} ${unit}`;
}

// The round times within a span, `step` seconds apart.
export function* multiples(start, end, step) {
  for (let at = Math.ceil((origin() + start) / step); at * step - origin() <= end; at++) {
    yield at * step - origin();
  }
}

export function* ticks(start, end, most) {
  const step = roundStep((end - start) / most);
  for (const time of multiples(start, end, step)) {
    const { day, text } = reading(time, decimalsOf(step));
    const isBrief = step >= MINUTE && hasHours();
    if (isBrief && hasDays() && text === "00:00:00") yield [time, `day ${day}`];
    else yield [time, isBrief ? text.slice(0, -3) : text];
  }
}

const decimalsOf = (step) => Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
