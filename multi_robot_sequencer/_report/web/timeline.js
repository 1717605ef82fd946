// Stacks the charts on one time axis, with a cursor that follows the clock and that can be dragged.
import { distanceChart, speedChart, toolChart } from "./charts.js";
import { byId, html, svg } from "./dom.js";
import { ganttChart } from "./gantt.js";

/** Pixels. The left margin holds the scales. */
const [LEFT, RIGHT] = [56, 12];

/** Round times, about 90 pixels apart. */
function ticks(duration, width) {
  const rough = (90 * duration) / width;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.7 * rough);
  return Array.from({ length: Math.floor(duration / step) + 1 }, (_, i) => Number((i * step).toPrecision(12)));
}

export function showTimeline(data, clock) {
  const { duration } = clock;
  const [scroller, tracks] = [byId("scroller"), byId("tracks")];
  let width = 1;
  const x = (time) => LEFT + (time / duration) * width;
  const axis = {
    id: "axis",
    height: 20,
    heading: [],
    draw: () => ticks(duration, width).map((time) => svg("text", { x: x(time), y: 11 }, `${time} s`)),
  };
  const charts = [axis, ganttChart(data, clock), data.plan.distances && distanceChart(data), speedChart(data, draw), toolChart(data, draw)].filter(Boolean);
  const canvases = charts.map(({ id, height }) => svg("svg", { id, height }));
  const cursor = html("div", { id: "cursor" });
  byId("headings").append(...charts.map(({ heading, height }) => html("div", { style: { height: `${height}px` } }, heading)));
  tracks.append(...canvases, cursor);

  function draw() {
    width = Math.max(scroller.clientWidth * 2 ** byId("zoom").valueAsNumber - LEFT - RIGHT, 100);
    tracks.style.width = `${LEFT + width + RIGHT}px`;
    const grid = ticks(duration, width).map((time) => `M${x(time)},0 V9999`);
    charts.forEach((chart, k) => {
      const lines = chart !== axis && svg("path", { class: "grid", d: grid.join("") });
      canvases[k].replaceChildren(svg("g", {}, lines, chart.draw(x, width)));
    });
    update(clock.time);
  }

  function update(now) {
    // The charts stay on the plan's time. In a delay each arm has a mark of its own, and the view follows the last.
    const time = Math.min(...data.arms.map((_, arm) => clock.of(arm)), now);
    tracks.classList.toggle("late", clock.late);
    cursor.style.left = `${x(time)}px`;
    const seen = x(time) - scroller.scrollLeft;
    if (seen < 0 || seen > scroller.clientWidth) scroller.scrollLeft = x(time) - scroller.clientWidth / 3;
    for (const chart of charts) chart.update?.(time, x);
  }

  const drag = (event) => clock.show(((event.clientX - tracks.getBoundingClientRect().left - LEFT) / width) * duration);
  tracks.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    tracks.setPointerCapture(event.pointerId);
    drag(event);
  });
  tracks.addEventListener("pointermove", (event) => tracks.hasPointerCapture(event.pointerId) && drag(event));
  byId("zoom").addEventListener("input", draw);
  for (const layer of ["precedence", "interlocks", "critical"]) {
    byId(`show-${layer}`).addEventListener("change", (event) => tracks.classList.toggle(`no-${layer}`, !event.target.checked));
  }
  byId("show-critical").parentElement.hidden = !data.plan.critical.length;
  byId("show-interlocks").parentElement.hidden = !data.plan.interlocks;
  new ResizeObserver(draw).observe(scroller);
  clock.follow(update);
}
