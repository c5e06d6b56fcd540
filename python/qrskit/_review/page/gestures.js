// The mouse on the strip.

import { add, inTurn, move } from "./actions.js";
import { HEAD } from "./marks.js";
import { selectSpan } from "./navigation.js";
import { clamp, isSelected, nearestIndex, select, store } from "./store.js";
import { RULER } from "./strip.js";
import { pan, setView, zoom } from "./view.js";

const REACH_PIXELS = 14;

export function startGestures(strip) {
  const { surface } = strip;
  const { canvas } = surface;
  const timeAt = (point) => clamp(strip.x.invert(point.x), 0, store.record.length);
  const isOnRuler = (point) => point.y > surface.height - RULER;

  function beatAt(point) {
    const beats = strip.beats.data?.beats;
    if (!beats?.time.length) return null;
    const at = nearestIndex(beats.time, timeAt(point));
    const beat = { time: beats.time[at], label: beats.label[at] };
    return Math.abs(strip.x(beat.time) - point.x) <= REACH_PIXELS ? beat : null;
  }

  // A label can be dragged only where it is drawn as a letter.
  const handleAt = (point) =>
    point.y < HEAD && strip.x.slope > 20 * store.record.speed ? beatAt(point) : null;

  function click(point, event) {
    const [beat, { times, cursor }] = [beatAt(point), store.selection];
    if (!beat) select([]);
    else if (event.shiftKey && cursor !== null) inTurn(() => selectSpan(cursor, beat.time, false));
    else if (!(event.ctrlKey || event.metaKey)) select([beat.time]);
    else if (isSelected(beat.time)) select(times.filter((time) => time !== beat.time));
    else select(Float64Array.from([...times, beat.time]).sort(), { cursor: beat.time });
  }

  function spanDrag(from) {
    const start = timeAt(from);
    return {
      move: (point) => select([], { span: [start, timeAt(point)].sort((a, b) => a - b) }),
      drop: (point) => (point ? inTurn(() => selectSpan(start, timeAt(point), true)) : select([])),
    };
  }

  function beatDrag(from, beat) {
    const target = (point) =>
      clamp(beat.time + (point.x - from.x) / strip.x.slope, 0, store.record.length);
    const show = (ghost) => {
      strip.ghost = ghost;
      surface.draw();
    };
    return {
      move: (point) => show({ time: target(point), label: beat.label }),
      drop: (point) =>
        inTurn(() => point && move(beat.time, target(point))).finally(() => show(null)),
    };
  }

  function panDrag(from) {
    const { low, slope } = strip.x;
    return { move: (point) => setView(low - (point.x - from.x) / slope) };
  }

  surface.onDrag((from, event) => {
    const beat = handleAt(from);
    const isSpan = event.shiftKey || isOnRuler(from);
    const drag = isSpan ? spanDrag(from) : beat ? beatDrag(from, beat) : panDrag(from);
    return { ...drag, click: (point) => click(point, event) };
  });

  canvas.addEventListener("dblclick", (event) => inTurn(() => add(timeAt(surface.pointOf(event)))));
  canvas.addEventListener("pointermove", (event) => {
    const point = surface.pointOf(event);
    strip.pointer = point;
    const shape = handleAt(point) ? "ew-resize" : beatAt(point) ? "pointer" : "grab";
    canvas.style.cursor = event.shiftKey || isOnRuler(point) ? "col-resize" : shape;
  });
  canvas.addEventListener("pointerleave", () => {
    strip.pointer = null;
  });
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
      const [across, down] = [event.deltaX * pixels, event.deltaY * pixels];
      if (event.shiftKey || Math.abs(across) > Math.abs(down))
        pan((across || down) / surface.width);
      // A pinch on a touchpad comes as a small turn with Ctrl held.
      else
        zoom(
          Math.exp(clamp(down * (event.ctrlKey ? 0.01 : 0.0025), -0.7, 0.7)),
          timeAt(surface.pointOf(event)),
        );
    },
    { passive: false },
  );
}
