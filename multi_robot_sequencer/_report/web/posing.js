// With no plan: a slider for each joint, the task's waypoints to look at, and what the arms collide with as they stand.
import * as THREE from "three";
import { Contacts } from "./contacts.js";
import { byId, html, section } from "./dom.js";
import { count, millimetres, swatch } from "./format.js";
import { addFrames, triads } from "./frames.js";

const CONTACTS_SHOWN = 4;
const DECIMALS = 4;

const rounded = (value, decimals = DECIMALS) => Number(value.toFixed(decimals));
const list = (values, decimals) => `[${values.map((value) => rounded(value, decimals)).join(", ")}]`;

/** A pose as a task's `move` takes it. */
function poseText(matrix) {
  const { x, y, z } = new THREE.Euler().setFromRotationMatrix(matrix, "ZYX");
  return `{xyz: ${list(matrix.elements.slice(12, 15))}, rpy: ${list([x, y, z])}}`;
}

/** One arm's sliders, and its posture and tool point as text to paste. */
class ArmControls {
  constructor(arm, { lower, upper, sliding, tcp }, index, moved) {
    this.values = [...arm.start];
    this.tcp = new THREE.Matrix4().fromArray(tcp);
    this.home = html("code", { class: "home" });
    this.point = html("code", { class: "point" });
    this.inputs = arm.jointNames.map((name, j) => {
      const [least, most] = [lower[j] ?? -Infinity, upper[j] ?? Infinity];
      const set = ({ target }) => {
        if (Number.isNaN(target.valueAsNumber)) return;
        this.values[j] = Math.min(Math.max(rounded(target.valueAsNumber), least), most);
        moved();
      };
      // Descriptions write "no limit" as a huge one, too.
      const span = sliding[j] ? 50 : 2 * Math.PI + 0.01;
      const [min, max] = [Math.max(least, Math.min(arm.start[j], 0) - span), Math.min(most, Math.max(arm.start[j], 0) + span)];
      const common = { "aria-label": `${arm.name} ${name}`, autocomplete: "off" };
      return [
        html("input", { type: "range", min, max, step: "any", input: set, ...common }),
        html("input", { type: "number", step: 0.01, change: set, ...common }),
      ];
    });
    const rows = arm.jointNames.map((name, j) =>
      html("div", { class: "joint" }, html("span", { title: name }, name), this.inputs[j], html("span", {}, sliding[j] ? "m" : "rad")));
    const reset = () => {
      this.values = [...arm.start];
      moved();
    };
    const back = html("button", { click: reset }, "Back to home");
    this.element = html("details", index < 2 ? { open: "" } : {}, html("summary", {}, swatch(index), arm.name), rows, this.home, this.point, back);
  }

  show(flange) {
    this.inputs.forEach((inputs, j) => inputs.forEach((input) => (input.value = rounded(this.values[j]))));
    this.home.textContent = `home: ${list(this.values)}`;
    this.point.textContent = `move: ${poseText(flange.matrixWorld.clone().multiply(this.tcp))}`;
  }
}

export class Posing {
  #readout = html("div", { id: "contacts", role: "status" });
  #pending = false;
  #marker;

  constructor(data, replay) {
    Object.assign(this, { data, replay, contacts: new Contacts(data, replay.cell) });
    this.arms = data.arms.map((arm, k) => new ArmControls(arm, data.posing.arms[k], k, () => this.#moved()));
    this.size = 0.06 * (replay.stage?.bounds.radius ?? 1);
    const poses = data.posing.waypoints.filter(({ pose }) => pose).map(({ pose }) => pose);
    const waypoints = triads(poses, 0.5 * this.size, 1.5);
    replay.cell.root.add(waypoints);
    if (replay.stage) {
      byId("view").append(this.#readout);
      byId("frames-switch").hidden = false;
      replay.toggle("show-frames", addFrames(replay.cell, data.posing, this.size));
      replay.toggle("show-paths", [waypoints]);
    }
    this.#update();
  }

  sections() {
    const { waypoints } = this.data.posing;
    const options = waypoints.map(({ label }, k) => html("option", { value: k }, label));
    const detail = html("code", {});
    const change = ({ target }) => (detail.textContent = this.#choose(waypoints[target.value]));
    const chooser = html("select", { "aria-label": "Waypoint", change }, html("option", { value: -1 }, `Choose among ${count(options.length, "waypoint")}`), options);
    return [
      options.length && section("waypoints", "Waypoints", chooser, detail),
      section("joints", "Joints", this.#readout.isConnected ? null : this.#readout, this.arms.map((arm) => arm.element)),
    ];
  }

  /** Takes the sliders to a fault's postures. The fault says what collides there, with the parts where it has them. */
  follow(fault) {
    this.arms.forEach((arm, k) => {
      arm.values = [...(fault.postures[k] ?? this.data.arms[k].start)];
      arm.show(this.replay.cell.rigs[k].flange);
    });
    this.#readout.hidden = true;
  }

  /** Marks a pose, or takes an arm to joint values. Returns the waypoint as text. */
  #choose(waypoint) {
    this.#marker?.removeFromParent();
    if (waypoint?.joints) {
      this.arms[waypoint.arm].values = [...waypoint.joints];
      this.#moved();
      return `${this.data.arms[waypoint.arm].name}: {joints: ${list(waypoint.joints)}}`;
    }
    if (waypoint) this.replay.cell.root.add((this.#marker = triads([waypoint.pose], 1.5 * this.size, 5)));
    this.replay.stage?.sceneChanged();
    return waypoint ? poseText(new THREE.Matrix4().fromArray(waypoint.pose)) : "";
  }

  #moved() {
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => {
      this.#pending = false;
      for (const button of document.querySelectorAll("#faults button")) button.setAttribute("aria-pressed", false);
      this.#update();
    });
  }

  #update() {
    const { cell } = this.replay;
    const postures = this.arms.map((arm) => arm.values);
    cell.pose(0, { postures });
    const found = this.contacts.find();
    this.replay.showPostures(postures, found);
    this.arms.forEach((arm, k) => arm.show(cell.rigs[k].flange));
    const lines = found.slice(0, CONTACTS_SHOWN).map(({ bodies: [a, b], distance }) =>
      distance ? `${a} and ${b} are ${millimetres(distance)} apart (clearance ${millimetres(this.data.clearance)})` : `${a} and ${b} collide`);
    if (found.length > lines.length) lines.push(`and ${found.length - lines.length} more`);
    this.#readout.replaceChildren(...(found.length ? lines : ["No collision"]).map((line) => html("div", {}, line)));
    this.#readout.className = found.length ? "bad" : "good";
    this.#readout.hidden = false;
  }
}
