// The heading and the side panel: the verdict, the faults, the cycle time, the arms, the waits and the record.
import { byId, html, section } from "./dom.js";
import { colour, count, millimetres, percent, seconds, swatch } from "./format.js";
import { interlockSection } from "./interlocks.js";
import { indexAt } from "./motion.js";

const facts = (pairs) => html("dl", {}, pairs.filter(Boolean).map(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
const total = (activities) => activities.reduce((sum, { start, end }) => sum + end - start, 0);

export function showHeading({ sources, arms, steps, plan, faults }) {
  const found = count(faults.length, "fault");
  const verdict = plan ? (faults.length ? `Invalid plan: ${found}` : "Valid plan") : `No plan: ${faults.length ? found : "no faults found"}`;
  document.title = `${sources[1]}: ${verdict}`;
  byId("title").textContent = `${count(arms.length, "arm")}, ${count(steps, "step")}`;
  byId("sources").textContent = sources.join("  ·  ");
  byId("badges").append(
    plan?.fallback ? html("span", { class: "badge caution" }, "Fallback") : "",
    html("span", { id: "verdict", class: `badge ${faults.length ? "bad" : plan ? "good" : ""}` }, verdict),
  );
}

function faultList(faults, showFault) {
  const buttons = faults.map((fault) => {
    const click = () => {
      for (const other of buttons) other.setAttribute("aria-pressed", other === button);
      showFault(fault);
    };
    const button = html("button", { class: "item", click }, fault.message);
    return button;
  });
  buttons[0].click();
  return section("faults", "Faults", buttons);
}

function cycleTime({ plan, clearance }, clock) {
  const { makespan, lowerBound, gap, baseline, closest } = plan;
  const longest = Math.max(makespan, lowerBound, baseline ?? 0) || 1;
  const bar = (name, value, kind = "") =>
    html("div", { class: `measure ${kind}` }, html("span", {}, name), html("div", {}, html("i", { style: { width: `${(100 * value) / longest}%` } })), html("span", {}, seconds(value)));
  const change = `${percent(Math.abs(makespan / baseline - 1))} ${makespan > baseline ? "above" : "below"}`;
  const comparisons = [
    baseline > 0 && `${Math.abs(makespan - baseline) < 0.005 ? "equal to" : change} the baseline`,
    lowerBound > 0 && `${percent(Math.max(gap, 0))} gap to the bound`,
  ];
  return section(
    "cycle",
    "Cycle time",
    html("div", { class: "headline" }, html("strong", {}, seconds(makespan)), html("div", {}, comparisons.map((text) => text && html("div", {}, text)))),
    lowerBound > 0 && bar("Lower bound", lowerBound),
    bar("This plan", makespan, "own"),
    baseline > 0 && bar("Baseline", baseline),
    plan.fallback && html("p", { class: "caution" }, "This is the baseline plan: the chosen scheduler found nothing as short."),
    closest &&
      html("button", { class: "item", id: "closest", click: () => clock.show(closest.time) },
        html("b", {}, `Arms come within ${millimetres(closest.distance)}`), ` at ${seconds(closest.time)}`,
        html("small", {}, `${closest.pair}; clearance ${millimetres(clearance)}`)),
  );
}

function armTable({ arms, plan }, clock) {
  const rows = arms.map((arm, k) => {
    const own = plan.activities.filter((activity) => activity.arm === k);
    const starts = own.map((activity) => activity.start);
    const doing = html("td", { class: "doing" });
    clock.follow(() => {
      const time = clock.of(k);
      const activity = own[indexAt(starts, time)];
      doing.textContent = doing.title = !activity ? "no work" : time >= own.at(-1).end ? "finished" : activity.label;
    });
    const spent = (kind) => html("td", {}, total(own.filter((activity) => activity.kind === kind)).toFixed(1));
    return html("tr", {}, html("th", { title: arm.name }, swatch(k), arm.name), doing, ["operation", "change", "traverse", "wait"].map(spent));
  });
  const heads = ["Arm", "Now", "Work", "Tools", "Travel", "Wait"].map((text) => html("th", {}, text));
  return section("arms", "Arms, in seconds", html("table", {}, html("thead", {}, html("tr", {}, heads)), html("tbody", {}, rows)));
}

function waitList({ arms, plan }, clock) {
  const waits = plan.activities.filter((activity) => activity.kind === "wait").sort((a, b) => a.start - b.start);
  const items = waits.map((wait) =>
    html("button", { class: "item", style: { borderLeftColor: colour(wait.arm) }, click: () => clock.show(wait.start) },
      wait.critical && html("em", {}, "critical path"),
      html("b", {}, `${arms[wait.arm].name} waits ${seconds(wait.end - wait.start)}`), wait.cause && ` ${wait.cause}`,
      html("small", {}, `At ${seconds(wait.start)}. ${wait.detail ?? ""}`)),
  );
  return section("waits", "Waits", items.length ? items : html("p", {}, "No arm waits."));
}

export function showPanel(data, clock, showFault, posing) {
  const { plan, faults, notes } = data;
  const sections = [
    faults.length && faultList(faults, showFault),
    !plan && !faults.length && section("inputs", "Cell and task", html("p", {}, "The checks that need no plan found nothing wrong.")),
    posing?.sections(),
    plan && [cycleTime(data, clock), armTable(data, clock), plan.interlocks && interlockSection(data, clock), waitList(data, clock)],
    plan && section("record", "How the plan was made", plan.record.length ? facts(plan.record) : html("p", {}, "The plan does not say.")),
    notes.length && section("notes", "Notes", notes.map((note) => html("p", {}, note))),
  ];
  byId("panel").append(...sections.flat().filter(Boolean));
}
