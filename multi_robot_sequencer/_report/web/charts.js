// The charts under the Gantt chart: the least distance between arms, joint speeds against their limits, and tool speeds.
import { html, svg } from "./dom.js";
import { colour, millimetres, percent } from "./format.js";
import { indexAt, speedPeaks, speedShares } from "./motion.js";

const HEIGHT = 76;

/** Maps 0 to `top` onto the chart's height. */
const scale = (top) => (value) => HEIGHT - 8 - (HEIGHT - 16) * Math.min(Math.max(value / top, 0), 1);

const curve = (points, stroke, title) =>
  svg("polyline", { class: "curve", stroke, points: points.join(" ") }, svg("title", {}, title));

const level = (x, y, text, kind = "level") =>
  svg("g", { class: kind }, svg("line", { x1: x(0), x2: "100%", y1: y, y2: y }), svg("text", { x: x(0) - 4, y, "text-anchor": "end" }, text));

const key = (series, x, y) =>
  svg("g", { class: "level" }, svg("text", { x, y }, series.map(({ name }, k) => svg("tspan", { dx: 10, fill: colour(k) }, name))));

export function distanceChart({ plan: { distances }, clearance }) {
  const { times, values, pairs, pairAt, cap } = distances;
  const now = html("output");
  // A square root gives the small distances, which matter most, more of the height.
  const y = (metres) => scale(1)(Math.sqrt(Math.max(metres, 0) / cap));
  return {
    id: "distances",
    height: HEIGHT,
    heading: [html("h3", {}, "Least distance between arms"), now],
    draw: (x) => [
      curve(Array.from(times, (time, i) => `${x(time).toFixed(1)},${y(values[i]).toFixed(1)}`), "#33415a", "Least distance"),
      [cap, 0.4 * cap].map((metres) => level(x, y(metres), millimetres(metres))),
      level(x, y(clearance), "clearance", "level limit"),
    ],
    update(time) {
      const i = indexAt(times, time);
      const near = values[i] < cap - 1e-6;
      now.textContent = now.title = near ? `${millimetres(values[i])}\n${pairs[pairAt[i]]}` : `over ${millimetres(cap)}`;
    },
  };
}

export function toolChart({ arms, plan }, redraw) {
  const options = ["All arms", ...arms.map((arm) => arm.name)];
  const choice = html("select", { "aria-label": "Tools shown", change: redraw }, options.map((text) => html("option", {}, text)));
  const all = arms.map(({ name }, k) => ({ name, stroke: colour(k), ...plan.toolSpeeds[k] }));
  const shown = () => (choice.selectedIndex ? [all[choice.selectedIndex - 1]] : all);
  const step = plan.duration / (all[0].speeds.length - 1);
  const now = html("output");
  return {
    id: "tool-speeds",
    height: HEIGHT,
    heading: [html("h3", {}, "Tool speed, and stops"), choice, now],
    draw(x) {
      const top = Math.max(0.01, ...shown().map(({ speeds, limit }) => speeds.reduce((a, b) => (b > a ? b : a), limit ?? 0)));
      const y = scale(top);
      const limits = new Set(shown().map(({ limit }) => limit).filter(Boolean));
      const stop = ({ name, stroke }, time) =>
        svg("circle", { class: "stop", cx: x(time), cy: y(0), r: 2.5, fill: stroke }, svg("title", {}, `${name} stops at ${time.toFixed(2)} s`));
      return [
        shown().map(({ name, stroke, speeds }) => curve(Array.from(speeds, (speed, i) => `${x(i * step).toFixed(1)},${y(speed).toFixed(1)}`), stroke, name)),
        shown().flatMap((arm) => Array.from(arm.stops, (time) => stop(arm, time))),
        level(x, y(top / 2), `${(top / 2).toPrecision(2)} m/s`),
        [...limits].map((limit) => level(x, y(limit), "limit", "level limit")),
      ];
    },
    update(time) {
      const at = ({ speeds }) => speeds[Math.min(Math.round(time / step), speeds.length - 1)] || 0;
      const fastest = shown().reduce((a, b) => (at(b) > at(a) ? b : a));
      now.textContent = now.title = at(fastest) > 1e-4 ? `${at(fastest).toFixed(3)} m/s ${fastest.name}` : "at rest";
    },
  };
}

export function speedChart({ arms, plan }, redraw) {
  const options = ["Fastest joint of each arm", ...arms.map((arm) => `Joints of ${arm.name}`)];
  const choice = html("select", { "aria-label": "Joints shown", change: redraw }, options.map((text) => html("option", {}, text)));
  const shown = () => (choice.selectedIndex ? [arms[choice.selectedIndex - 1]] : arms);
  const now = html("output");
  return {
    id: "speeds",
    height: HEIGHT,
    heading: [html("h3", {}, "Joint speed against limit"), choice, now],
    draw(x, width) {
      const bins = Math.ceil(width / 2);
      const peaks = shown().map((arm) => speedPeaks(arm, plan.duration, bins));
      const series = choice.selectedIndex
        ? shown()[0].jointNames.map((name, j) => ({ name, shares: peaks[0].map((bin) => bin[j]) }))
        : arms.map(({ name }, k) => ({ name, shares: peaks[k].map((bin) => Math.max(...bin)) }));
      const y = scale(series.flatMap(({ shares }) => shares).reduce((a, b) => Math.max(a, b), 1));
      const point = (share, bin) => `${x(((bin + 0.5) * plan.duration) / bins).toFixed(1)},${y(share).toFixed(1)}`;
      return [
        series.map(({ name, shares }, k) => curve(shares.map(point), colour(k), name)),
        level(x, y(0.5), "50%"),
        level(x, y(1), "limit", "level limit"),
        choice.selectedIndex > 0 && key(series, x(0), y(1) + 10),
      ];
    },
    update(time) {
      const joints = shown().flatMap((arm) => speedShares(arm, time).map((share, j) => ({ share, arm, j })));
      const { share, arm, j } = joints.reduce((a, b) => (b.share > a.share ? b : a));
      now.textContent = now.title = share > 1e-4 ? `${percent(share)} ${arm.name}: ${arm.jointNames[j]}` : "at rest";
    },
  };
}
