// Which bodies collide as they stand: the checker's pairs, judged on triangles so that a slider gets its answer at once.
import * as THREE from "three";
import { primitiveGeometry } from "./shapes.js";

/** Metres of clearance that the checker forgives. */
const FORGIVEN = 0.0005;
/** Metres by which a primitive is made thinner, so that two faces may lie flush. */
const SKIN = 0.00001;
/** Along no edge or face that a designer would draw. */
const SKEW = new THREE.Vector3(0.5377, 0.3183, 0.7808).normalize();

function indexed(geometry) {
  geometry.computeBoundingBox();
  geometry.boundsTree = new THREE.MeshBVH(geometry);
  return geometry;
}

function meshSolid({ vertices, faces, low, step }) {
  const geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.BufferAttribute(Float32Array.from(vertices), 3));
  return indexed(geometry.setIndex(new THREE.BufferAttribute(faces.slice(), 1)).scale(step, step, step).translate(...low));
}

function primitiveSolid({ kind, size }) {
  return indexed(primitiveGeometry({ kind, size: size.map((length) => Math.max(length - SKIN, length / 2)) }));
}

class Piece {
  world = new THREE.Matrix4();
  box = new THREE.Box3();

  constructor({ pose, closed }, geometry) {
    Object.assign(this, { geometry, closed, pose: new THREE.Matrix4().fromArray(pose) });
  }

  place(bodyPose) {
    this.box.copy(this.geometry.boundingBox).applyMatrix4(this.world.multiplyMatrices(bodyPose, this.pose));
  }

  #toOwn(other) {
    return this.world.clone().invert().multiply(other.world);
  }

  /** A ray from within crosses a closed surface an odd number of times. */
  #encloses(other) {
    const corner = new THREE.Vector3().fromBufferAttribute(other.geometry.attributes.position, 0).applyMatrix4(this.#toOwn(other));
    if (!this.closed || !this.geometry.boundingBox.containsPoint(corner)) return false;
    return this.geometry.boundsTree.raycast(new THREE.Ray(corner, SKEW), THREE.DoubleSide).length % 2 === 1;
  }

  /** 0 for overlap; Infinity or the true distance where that is more than `within`. */
  distanceTo(other, within) {
    if (!this.box.clone().expandByScalar(within).intersectsBox(other.box)) return Infinity;
    const [tree, relative] = [this.geometry.boundsTree, this.#toOwn(other)];
    if (tree.intersectsGeometry(other.geometry, relative) || this.#encloses(other) || other.#encloses(this)) return 0;
    if (within <= 0) return Infinity;
    return tree.closestPointToGeometry(other.geometry, relative, {}, {}, 0, within)?.distance ?? Infinity;
  }
}

export class Contacts {
  constructor({ posing, meshes, clearance }, cell) {
    const objects = new Map(cell.bodies.map(({ name, object }) => [name, object]));
    const built = [];
    const geometry = (piece) => (piece.kind === "mesh" ? (built[piece.mesh] ??= meshSolid(meshes[piece.mesh])) : primitiveSolid(piece));
    this.clearance = clearance;
    this.solids = posing.solids.map((solid) => ({
      ...solid,
      object: objects.get(solid.name),
      pieces: solid.pieces.map((piece) => new Piece(piece, geometry(piece))),
      exempt: new Set(),
    }));
    for (let i = 0; i < posing.exempt.length; i += 2) this.solids[posing.exempt[i]].exempt.add(posing.exempt[i + 1]);
  }

  /** The pairs that overlap, with distance 0, and those of two arms that are within the clearance; nearest first. */
  find() {
    const found = [];
    for (const { object, pieces } of this.solids) for (const piece of pieces) piece.place(object.matrixWorld);
    this.solids.forEach((a, i) => {
      for (let k = i + 1; k < this.solids.length; k++) {
        const b = this.solids[k];
        const together = a.mover === b.mover;
        if (a.exempt.has(k) || (together && (a.mover === null || (a.hand && b.hand)))) continue;
        const limit = together || a.mover === null || b.mover === null ? 0 : Math.max(this.clearance - FORGIVEN, 0);
        let distance = Infinity;
        for (const p of a.pieces) for (const q of b.pieces) if (distance) distance = Math.min(distance, p.distanceTo(q, limit));
        if (distance === 0 || distance < limit) found.push({ bodies: [a.name, b.name], distance });
      }
    });
    return found.sort((a, b) => a.distance - b.distance);
  }
}
