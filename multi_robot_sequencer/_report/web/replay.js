// The 3D replay: puts the cell on the stage, and ties it to the clock and the chosen fault.
import * as THREE from "three";
import { Cell } from "./cell.js";
import { byId, html } from "./dom.js";
import { colour } from "./format.js";
import { FaultPoints, toolPaths } from "./overlays.js";
import { Stage } from "./stage.js";

const FRAMED_MOMENTS = 12;

/** The corners of what moves, over the whole plan, and every waypoint and point at fault. */
function pointsOfInterest(data, cell, duration) {
  const points = [...data.arms.map((arm) => arm.base.slice(12, 15)), ...data.faults.flatMap((fault) => fault.points)];
  for (let i = 0; i < data.waypoints.length; i += 3) points.push(data.waypoints.slice(i, i + 3));
  for (let moment = 0; moment < (duration ? FRAMED_MOMENTS : 1); moment++) {
    cell.pose((moment * duration) / FRAMED_MOMENTS);
    for (const { min, max } of cell.workBoxes()) {
      for (const x of [min.x, max.x]) for (const y of [min.y, max.y]) points.push([x, y, min.z], [x, y, max.z]);
    }
  }
  return points.map((point) => new THREE.Vector3(...point));
}

export class Replay {
  #fault;

  constructor(data, clock) {
    Object.assign(this, { data, clock, cell: new Cell(data) });
    if (!document.createElement("canvas").getContext("webgl2")) {
      byId("view").replaceChildren(html("p", { class: "empty" }, "The replay needs WebGL 2, which this browser lacks or has switched off."));
      return;
    }
    this.stage = new Stage(byId("view"), pointsOfInterest(data, this.cell, clock.duration));
    this.faultPoints = new FaultPoints(data.faults);
    const paths = toolPaths(data);
    this.stage.scene.add(this.cell.root, paths, this.faultPoints.group);
    data.arms.forEach((arm, k) => {
      const label = html("span", { class: "tag" }, html("span", { style: { background: colour(k) } }, arm.name));
      this.stage.label(label, () => new THREE.Vector3().fromArray(arm.base, 12));
    });
    this.#connectTools(paths);
    clock.follow((time) => {
      // A fault's postures hold only at its own moment.
      this.cell.pose(time, time === this.#fault?.time && !clock.late ? this.#fault.fault : undefined, (arm) => clock.of(arm));
      this.stage.sceneChanged();
    });
  }

  #connectTools(paths) {
    for (const button of document.querySelectorAll("[data-view]")) {
      button.addEventListener("click", () => this.stage.look(button.dataset.view));
    }
    const fixtures = this.cell.bodies.filter((body) => body.role === "fixture").map((body) => body.object);
    this.toggle("show-paths", [paths]);
    this.toggle("show-fixtures", fixtures);
    this.stage.renderer.domElement.addEventListener("click", (event) => {
      const shown = this.cell.bodies.map((body) => body.object).filter((object) => object.visible);
      byId("picked").textContent = this.stage.pick(event, shown)?.parent.name ?? "";
    });
  }

  /** Lets the checkbox `id` show and hide some objects. */
  toggle(id, objects) {
    byId(id).addEventListener("change", (event) => {
      for (const object of objects) object.visible = event.target.checked;
      this.stage.sceneChanged();
    });
  }

  /** In place of a fault: the arms at `postures`, with the bodies of `contacts` red. */
  showPostures(postures, contacts) {
    this.#fault = { fault: { postures }, time: this.clock.time };
    this.cell.mark([], contacts.length ? { bodies: contacts.flatMap((contact) => contact.bodies) } : null);
    this.faultPoints?.choose(null);
    this.#tag([]);
    this.clock.pause();
  }

  /** Marks a fault, and goes to its moment if it has one. */
  showFault(fault) {
    const time = Math.min(Math.max(fault.time ?? this.clock.time, 0), this.clock.duration);
    this.#fault = { fault, time };
    this.cell.mark(this.data.faults, fault);
    this.faultPoints?.choose(fault);
    this.#tag(fault.bodies.filter((name) => this.data.bodies.some((body) => body.name === name)));
    this.clock.show(time);
  }

  /** Names the bodies at fault where they stand, since one may be tiny, or hidden inside another. */
  #tag(names) {
    for (const tag of document.querySelectorAll(".tag.at-fault")) tag.remove();
    names.forEach((name, k) => {
      const tag = html("span", { class: `tag at-fault ${k % 2 ? "below" : "above"}` }, html("span", {}, name));
      this.stage?.label(tag, () => this.cell.centre(name));
    });
  }
}
