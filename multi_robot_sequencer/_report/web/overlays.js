// What is drawn over the bodies: tool paths, the task's waypoints, and the points at fault.
import * as THREE from "three";
import { colour } from "./format.js";

export function lines(segments, style) {
  const material = new THREE.LineMaterial({ ...style, transparent: true, depthWrite: false });
  return new THREE.LineSegments2(new THREE.LineSegmentsGeometry().setPositions(segments), material);
}

/** Round dots of a fixed size on the screen, from x, y, z in a row. */
function dots(coordinates, color, size, depthTest = false) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 64, height: 64 });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: color, strokeStyle: "white", lineWidth: 8 });
  pen.arc(32, 32, 26, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  const map = Object.assign(new THREE.CanvasTexture(canvas), { colorSpace: THREE.SRGBColorSpace });
  const geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.Float32BufferAttribute(coordinates, 3));
  const style = { map, size, depthTest, sizeAttenuation: false, transparent: true, depthWrite: false };
  return new THREE.Points(geometry, new THREE.PointsMaterial(style));
}

/** Each arm's tool path, bold in core operations; with no plan, the task's waypoints. */
export function toolPaths({ plan, waypoints }) {
  const group = new THREE.Group();
  plan?.paths.forEach(({ working, travelling }, arm) => {
    if (working.length) group.add(lines(working, { color: colour(arm), linewidth: 3 }));
    if (travelling.length) group.add(lines(travelling, { color: colour(arm), linewidth: 1.3, opacity: 0.5 }));
  });
  if (waypoints.length) group.add(dots(waypoints, "#45536a", 8, true));
  return group;
}

export class FaultPoints {
  group = Object.assign(new THREE.Group(), { renderOrder: 1 });
  #chosen = new Map();

  constructor(faults) {
    const located = faults.filter((fault) => fault.points.length);
    if (located.length) this.group.add(dots(located.flatMap((fault) => fault.points.flat()), "#ee7770", 13));
  }

  choose(fault) {
    if (fault?.points.length && !this.#chosen.has(fault)) {
      const marker = Object.assign(dots(fault.points.flat(), "#e5222a", 22), { renderOrder: 1 });
      this.#chosen.set(fault, marker);
      this.group.add(marker);
    }
    for (const [owner, marker] of this.#chosen) marker.visible = owner === fault;
  }
}
