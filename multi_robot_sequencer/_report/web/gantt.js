// The Gantt chart: a row of activities for each arm, with precedence, the critical path and the faults over them.
import { html, svg } from "./dom.js";
import { colour, seconds, swatch } from "./format.js";

const KINDS = { operation: "Core operation", change: "Tool change", traverse: "Traverse", wait: "Wait" };
const LETTER_WIDTH = 5.8;

const isOperation = ({ kind }) => kind === "operation" || kind === "change";

function describe(activity) {
  const span = `${activity.start.toFixed(2)} to ${seconds(activity.end)}`;
  return [`${KINDS[activity.kind]}, ${span}`, activity.cause ?? activity.label, activity.detail].filter(Boolean).join("\n");
}

function bar(activity, x, middle, height) {
  // An operation that is only a goal to reach takes no time, and must still be seen.
  const width = Math.max(x(activity.end) - x(activity.start), isOperation(activity) ? 5 : 1);
  const left = (x(activity.start) + x(activity.end) - width) / 2;
  const thickness = activity.kind === "traverse" ? height / 2.6 : height;
  const box = { x: left, y: middle - thickness / 2, width, height: thickness, rx: 2 };
  const fits = activity.captions.find((caption) => caption.length * LETTER_WIDTH + 4 < width);
  return svg(
    "g",
    { class: `activity ${activity.kind}`, color: colour(activity.arm) },
    svg("title", {}, describe(activity)),
    svg("rect", box),
    fits && svg("text", { x: left + width / 2, y: middle }, fits),
  );
}

function arrow({ from, to, label }, x, middle, height) {
  const down = Math.sign(to.arm - from.arm);
  const [x0, y0, x1, y1] = [x(from.time), middle(from.arm), x(to.time), middle(to.arm) - (down * height) / 2];
  // The line runs between the rows, where it crosses no caption.
  const line = `M${x0},${y0} V${y1 - down * 5.5} H${x1}`;
  const head = `M${x1},${y1} l-3,${-down * 6} h6z`;
  const tail = svg("circle", { cx: x0, cy: y0, r: 2, class: "head" });
  return svg("g", {}, svg("title", {}, label), svg("path", { d: line }), svg("path", { d: head, class: "head" }), tail);
}

export function ganttChart({ arms, plan, faults }, clock) {
  const row = arms.length > 4 ? 24 : 30;
  const height = row - 10;
  const middle = (arm) => (arm + 0.5) * row;
  const name = (arm, k) =>
    html("div", { class: "row-name", title: arm.name, style: { height: `${row}px` } }, swatch(k), html("span", {}, arm.name));
  const under = (arm) => middle(arm) + height / 2 + 2;
  const operationsLast = [...plan.activities].sort((a, b) => isOperation(a) - isOperation(b));
  const marks = arms.map((_, k) => svg("rect", { class: "progress", y: k * row + 1, width: 3, height: row - 2 }));
  return {
    id: "gantt",
    update: (_, x) => marks.forEach((mark, k) => mark.setAttribute("x", x(clock.of(k)) - 1.5)),
    height: row * arms.length + 3,
    heading: arms.map(name),
    draw: (x) => [
      operationsLast.map((activity) => bar(activity, x, middle(activity.arm), height)),
      svg("g", { class: "precedence" }, plan.precedence.map((edge) => arrow(edge, x, middle, height))),
      svg("g", { class: "interlocks" }, plan.interlocks?.map((edge) => arrow(edge, x, middle, height))),
      marks,
      svg("polyline", {
        class: "critical",
        points: plan.critical.map(({ arm, start, end }) => `${x(start)},${under(arm)} ${x(end)},${under(arm)}`).join(" "),
      }),
      faults
        .filter((fault) => fault.time !== null)
        .map((fault) => svg("path", { class: "fault-mark", d: `M${x(fault.time)},0 v${row * arms.length}` }, svg("title", {}, fault.message))),
    ],
  };
}
