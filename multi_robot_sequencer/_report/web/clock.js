// The one clock that the replay and the charts follow, and the controls that drive it.
import { byId } from "./dom.js";
import { seconds } from "./format.js";

export class Clock {
  time = 0;
  speed = 1;
  playing = false;
  #listeners = [];
  #frame = 0;
  #planned;
  #own;

  constructor(duration) {
    this.duration = this.#planned = duration;
  }

  /** Whether a delay is being replayed. */
  get late() {
    return Boolean(this.#own);
  }

  /** Where an arm now is on its trajectory. */
  of(arm) {
    return this.#own?.(arm, this.time) ?? this.time;
  }

  /** From now on, `own(arm, time)` says where each arm is. */
  runLate(duration, own) {
    this.duration = duration;
    this.#own = own;
    this.seek(this.time);
  }

  runOnTime() {
    this.runLate(this.#planned, undefined);
  }

  /** Pauses at a time of the plan, with all arms on time. */
  show(time) {
    if (this.late) this.runOnTime();
    this.pause(time);
  }

  /** Calls `listener(time)` now, and after every change. */
  follow(listener) {
    this.#listeners.push(listener);
    listener(this.time);
  }

  seek(time) {
    this.time = Math.min(Math.max(time, 0), this.duration);
    for (const listener of this.#listeners) listener(this.time);
  }

  pause(time = this.time) {
    cancelAnimationFrame(this.#frame);
    this.playing = false;
    this.seek(time);
  }

  toggle() {
    if (this.playing) return this.pause();
    this.playing = true;
    if (this.time >= this.duration) this.time = 0;
    let last;
    const advance = (now) => {
      const time = this.time + ((now - (last ?? now)) / 1000) * this.speed;
      last = now;
      if (time >= this.duration) return this.pause(time);
      this.seek(time);
      this.#frame = requestAnimationFrame(advance);
    };
    this.#frame = requestAnimationFrame(advance);
  }
}

const KEY_STEP = 0.05;

export function connectControls(clock) {
  const scrub = byId("scrub");
  scrub.addEventListener("input", () => clock.seek(scrub.valueAsNumber));
  byId("play").addEventListener("click", () => clock.toggle());
  byId("speed").addEventListener("change", (event) => (clock.speed = Number(event.target.value)));
  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select, #zoom, [type=number]")) return;
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (direction) clock.pause(clock.time + direction * (event.shiftKey ? 1 : KEY_STEP));
    else if (event.key === " " && !event.target.matches("button, summary, [type=checkbox]")) clock.toggle();
    else return;
    event.preventDefault();
  });
  clock.follow((time) => {
    scrub.max = clock.duration;
    scrub.value = time;
    byId("play").textContent = clock.playing ? "Pause" : "Play";
    byId("time").textContent = `${time.toFixed(2)} / ${seconds(clock.duration)}`;
  });
}
