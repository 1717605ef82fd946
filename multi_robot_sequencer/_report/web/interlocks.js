// Replays a delay: one arm stops for a while, and the interlocks pass that on to the others.
import { html, section } from "./dom.js";
import { count, seconds } from "./format.js";

/** Each arm's standstills, as {at, seconds} in order, with `at` on its own trajectory. Braking is not modelled. */
export function standstills(arms, interlocks, delay) {
  const stops = arms.map(() => []);
  const lost = (arm, counts) => stops[arm].reduce((sum, stop) => sum + (counts(stop.at) ? stop.seconds : 0), 0);
  const holds = [{ to: { arm: delay.arm, time: delay.at } }, ...interlocks].sort((a, b) => a.to.time - b.to.time);
  for (const { from, to } of holds) {
    const released = from && from.time + lost(from.arm, (at) => at < from.time);
    const wait = from ? released - to.time - lost(to.arm, () => true) : delay.seconds;
    if (wait > 0) stops[to.arm].push({ at: to.time, seconds: wait });
  }
  return stops;
}

const total = (stops) => stops.reduce((sum, stop) => sum + stop.seconds, 0);

/** Where an arm with these standstills is on its trajectory. */
function ownTime(stops, time) {
  for (const stop of stops) time -= Math.min(Math.max(time - stop.at, 0), stop.seconds);
  return time;
}

export function interlockSection({ arms, plan }, clock) {
  const arm = html("select", { id: "delay-arm", "aria-label": "Arm" }, arms.map(({ name }, k) => html("option", { value: k }, name)));
  const number = (id, label, value, max) => html("input", { id, type: "number", min: 0, max, step: "any", value, "aria-label": label, required: "" });
  const [at, length] = [number("delay-at", "Time of the stop", 0, plan.duration), number("delay-seconds", "Length of the stop", 3, 3600)];
  const outcome = html("p", { id: "delay-outcome" });
  const onTime = html("button", { id: "on-time", click: () => clock.runOnTime() }, "Back to the plan");

  function replay() {
    if (![at, length].every((input) => input.reportValidity())) return;
    const delay = { arm: Number(arm.value), at: at.valueAsNumber, seconds: length.valueAsNumber };
    const stops = standstills(arms, plan.interlocks, delay);
    const ends = arms.map((each, k) => {
      const end = each.motion?.times.at(-1) ?? 0;
      return end + total(stops[k].filter((stop) => stop.at < end));
    });
    const held = arms.flatMap(({ name }, k) => (k !== delay.arm && stops[k].length ? [`${name} for ${seconds(total(stops[k]))}`] : []));
    outcome.textContent = `The cycle takes ${seconds(Math.max(...ends))}. ${held.length ? `Held up: ${held.join(", ")}.` : "No other arm is held up."}`;
    clock.runLate(Math.max(...ends), (k, time) => ownTime(stops[k], time));
    clock.pause(Math.max(delay.at - 1, 0));
    clock.toggle();
  }

  clock.follow((time) => {
    onTime.hidden = outcome.hidden = !clock.late;
    if (!clock.late && document.activeElement !== at) at.value = Math.floor(time * 100) / 100;
  });
  return section(
    "interlocks",
    "Interlocks",
    html("p", {}, `The plan has ${count(plan.interlocks.length, "interlock")}, for arms that run late.`),
    html("p", {}, "Stop ", arm, " at ", at, " s for ", length, " s"),
    html("p", {}, html("button", { id: "replay-delay", click: replay }, "Replay the delay"), " ", onTime),
    outcome,
  );
}
