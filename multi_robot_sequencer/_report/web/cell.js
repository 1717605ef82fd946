// The cell as a three.js scene graph: arms as chains of joints, with tools and parts hung where the plan has them.
import * as THREE from "three";
import { colour } from "./format.js";
import { fingerValues, positions } from "./motion.js";
import { pieceMaker, place } from "./shapes.js";

const COLOURS = { part: "#dfb26b", fixture: "#ccd2db", fault: "#e5222a", otherFault: "#f0958f" };

/** For pieces with no colour of their own. A tool takes its arm's colour, and a link a tint of it. */
const plainColour = ({ role, arm }) =>
  COLOURS[role] ?? new THREE.Color(colour(arm)).lerp(new THREE.Color("#e4e8ee"), role === "link" ? 0.45 : 0);

class ArmRig {
  constructor(arm, parent) {
    this.arm = arm;
    this.frames = [place(new THREE.Group(), arm.base)];
    parent.add(this.frames[0]);
    for (const joint of arm.joints) {
      const frame = new THREE.Group();
      this.frames[joint.parent].add(place(new THREE.Group(), joint.origin).add(frame));
      this.frames.push(frame);
    }
    this.flange = place(new THREE.Group(), arm.flangeOffset);
    this.frames[arm.flangeFrame].add(this.flange);
  }

  pose(values) {
    const axis = new THREE.Vector3();
    this.arm.joints.forEach((joint, k) => {
      const value = joint.multiplier * values[joint.leader] + joint.offset;
      axis.fromArray(joint.axis);
      if (joint.prismatic) this.frames[k + 1].position.copy(axis).multiplyScalar(value);
      else this.frames[k + 1].quaternion.setFromAxisAngle(axis, value);
    });
  }
}

export class Cell {
  root = new THREE.Group();

  constructor(data) {
    this.rigs = data.arms.map((arm) => new ArmRig(arm, this.root));
    const makePiece = pieceMaker(data.meshes);
    this.bodies = data.bodies.map((body) => {
      const object = new THREE.Group();
      object.name = body.name;
      for (const piece of body.pieces) object.add(makePiece(piece, plainColour(body)));
      if (body.pose) (this.rigs[body.arm]?.frames[body.frame] ?? this.root).add(place(object, body.pose));
      return { ...body, object };
    });
    this.pose(0);
  }

  /** Shows the cell at `time`, or with the postures and poses that `fault` gives. `own(arm)` is a late arm's time. */
  pose(time, fault, own = () => time) {
    this.rigs.forEach((rig, k) => rig.pose([...(fault?.postures[k] ?? positions(rig.arm, own(k))), ...fingerValues(rig.arm, own(k))]));
    const displaced = new Map(fault?.poses);
    for (const { name, object, placements } of this.bodies) {
      if (!placements) continue;
      // The arm that takes a body, or puts it down, says when.
      const begun = ({ holder, start }, k) => k && start <= own(holder ?? placements[k - 1].holder);
      const { holder, pose } = displaced.has(name) ? { pose: displaced.get(name) } : placements.findLast(begun) ?? placements[0];
      const parent = this.rigs[holder]?.flange ?? this.root;
      if (object.parent !== parent) parent.add(object);
      place(object, pose);
    }
    this.root.updateMatrixWorld(true);
  }

  /** Paints the bodies of the chosen fault red, and those of the other faults pale red, and all other links grey if any is red. */
  mark(faults, chosen) {
    const paints = new Map(faults.flatMap((fault) => fault.bodies.map((name) => [name, COLOURS.otherFault])));
    for (const name of chosen?.bodies ?? []) paints.set(name, COLOURS.fault);
    for (const { name, role, object } of this.bodies) {
      for (const { material, userData } of object.children) {
        material.color.set(paints.get(name) ?? userData.colour);
        // Some robots are red themselves.
        if (role === "link" && paints.size && !paints.has(name)) material.color.offsetHSL(0, -1, 0);
      }
    }
  }

  /** The middle of the body with this name, in the world, as it stands now. */
  centre(name) {
    const box = new THREE.Box3().setFromObject(this.bodies.find((body) => body.name === name).object);
    return box.getCenter(new THREE.Vector3());
  }

  /** A box round each arm's link, tool and part as they stand; fixtures are left out, as a floor would dwarf them. */
  workBoxes() {
    const shown = this.bodies.filter((body) => body.role !== "fixture" && body.pieces.length);
    return shown.map((body) => new THREE.Box3().setFromObject(body.object));
  }
}
