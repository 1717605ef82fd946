// Turns the pieces of a body into three.js meshes. Each mesh's geometry is built once, for all the arms that use it.
import * as THREE from "three";

const CREASE = (35 * Math.PI) / 180;

/** Gives `object` a pose, from the 16 numbers of its matrix by columns. */
export function place(object, pose) {
  object.matrixAutoUpdate = false;
  object.matrix.fromArray(pose);
  return object;
}

function meshGeometry({ vertices, faces, low, step }) {
  const indexed = new THREE.BufferGeometry();
  indexed.setAttribute("position", new THREE.BufferAttribute(Float32Array.from(vertices), 3));
  indexed.setIndex(new THREE.BufferAttribute(faces, 1));
  // Smoothed before scaling: toCreasedNormals takes vertices within 0.01 units for one.
  return THREE.toCreasedNormals(indexed, CREASE).scale(step, step, step).translate(...low);
}

export function primitiveGeometry({ kind, size }) {
  if (kind === "box") return new THREE.BoxGeometry(...size);
  if (kind === "sphere") return new THREE.SphereGeometry(size[0], 32, 20);
  return new THREE.CylinderGeometry(size[0], size[0], size[1], 40).rotateX(Math.PI / 2);
}

/** Returns a function that makes the mesh for a piece, in `colour` unless the piece has its own. */
export function pieceMaker(meshes) {
  const geometries = meshes.map(meshGeometry);
  return (piece, colour) => {
    const material = new THREE.MeshStandardMaterial({ color: colour, roughness: 0.55, side: THREE.DoubleSide });
    material.shadowSide = THREE.BackSide;
    if (piece.colour) material.color.setRGB(...piece.colour, THREE.SRGBColorSpace);
    const mesh = new THREE.Mesh(piece.kind === "mesh" ? geometries[piece.mesh] : primitiveGeometry(piece), material);
    mesh.castShadow = mesh.receiveShadow = true;
    mesh.userData.colour = material.color.clone();
    return place(mesh, piece.pose);
  };
}
