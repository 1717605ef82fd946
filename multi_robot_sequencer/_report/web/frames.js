// Frames as three axes: x red, y green and z blue.
import * as THREE from "three";
import { lines } from "./overlays.js";

const AXES = ["#e0332c", "#1fa23a", "#2458e6"];
const IDENTITY = new THREE.Matrix4().toArray();

/** The axes of `poses`, each the 16 numbers of a matrix by columns. They show through bodies. */
export function triads(poses, length, linewidth) {
  const group = new THREE.Group();
  if (!poses.length) return group;
  AXES.forEach((color, axis) => {
    const ends = poses.flatMap((pose) => [0, length].flatMap((along) => [0, 1, 2].map((k) => pose[12 + k] + along * pose[4 * axis + k])));
    group.add(lines(ends, { color, linewidth, depthTest: false }));
  });
  return group;
}

/** Hangs axes on the world, the fixtures and parts, and each arm's base, flange and tool point. Returns them all. */
export function addFrames(cell, posing, length) {
  const hang = (parent, ...look) => {
    const axes = triads(...look);
    parent.add(axes);
    return axes;
  };
  const resting = cell.bodies.filter(({ role }) => role === "fixture" || role === "part");
  return [
    hang(cell.root, [IDENTITY], 2 * length, 3),
    hang(cell.root, resting.map((body) => body.pose ?? body.placements[0].pose), 0.6 * length, 1),
    ...cell.rigs.flatMap((rig, k) => [
      hang(rig.frames[0], [IDENTITY], 1.4 * length, 2),
      hang(rig.flange, [IDENTITY], 0.6 * length, 1.5),
      hang(rig.flange, [posing.arms[k].tcp], length, 3),
    ]),
  ];
}
