// The camera, lights and renderer. A frame is drawn only after something has changed.
import * as THREE from "three";

const VIEWS = { angled: [0.45, -1, 0.8], top: [0, -0.001, 1], front: [0, -1, 0.08], side: [1, 0, 0.08] };
const FIELD_OF_VIEW = 28;

export class Stage {
  scene = new THREE.Scene();
  camera = new THREE.PerspectiveCamera(FIELD_OF_VIEW);
  #labels = [];
  #pending = false;

  /** `points` are what the camera keeps in view. */
  constructor(container, points) {
    this.container = container;
    this.points = points;
    this.bounds = new THREE.Box3().setFromPoints(points).getBoundingSphere(new THREE.Sphere());
    this.bounds.radius = Math.max(this.bounds.radius, 0.1);
    this.renderer = new THREE.WebGLRenderer({ antialias: true, alpha: true });
    this.renderer.shadowMap.enabled = true;
    this.renderer.shadowMap.autoUpdate = false;
    container.prepend(this.renderer.domElement);
    this.camera.up.set(0, 0, 1);
    this.camera.near = this.bounds.radius / 50;
    this.camera.far = this.bounds.radius * 100;
    this.controls = new THREE.OrbitControls(this.camera, this.renderer.domElement);
    this.controls.zoomToCursor = true;
    this.controls.addEventListener("change", () => this.#redraw());
    this.#light();
    this.#resize();
    this.look("angled");
    new ResizeObserver(() => this.#resize()).observe(container);
  }

  #light() {
    const { center, radius } = this.bounds;
    const sky = new THREE.HemisphereLight("#ffffff", "#7d8594", 1.7);
    sky.position.set(0, 0, 1);
    const sun = new THREE.DirectionalLight("#fffaf0", 1.9);
    sun.position.set(-0.7, -1.1, 2.4).multiplyScalar(radius).add(center);
    sun.target.position.copy(center);
    sun.castShadow = true;
    const reach = 1.3 * radius;
    Object.assign(sun.shadow.camera, { left: -reach, right: reach, bottom: -reach, top: reach });
    Object.assign(sun.shadow.camera, { near: radius / 2, far: 6 * radius });
    Object.assign(sun.shadow, { radius: 3, intensity: 0.6, normalBias: radius / 400 });
    sun.shadow.mapSize.set(2048, 2048);
    this.scene.add(sky, sun, sun.target);
  }

  #resize() {
    const { clientWidth: width, clientHeight: height } = this.container;
    if (!width || !height) return;
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setSize(width, height, false);
    this.camera.aspect = width / height;
    this.camera.updateProjectionMatrix();
    this.#redraw();
  }

  /** Looks from one of `VIEWS`, from just far enough to see all the points. */
  look(view) {
    const { camera, bounds } = this;
    camera.position.fromArray(VIEWS[view]).add(bounds.center);
    camera.lookAt(bounds.center);
    const toCamera = camera.quaternion.clone().invert();
    const seen = this.points.map((point) => point.clone().sub(bounds.center).applyQuaternion(toCamera));
    // The frustum's four sides are pushed in until each touches a point.
    const slopeY = 0.92 * Math.tan((FIELD_OF_VIEW * Math.PI) / 360);
    const fit = (axis, slope) => {
      const reach = (sign) => seen.reduce((most, p) => Math.max(most, sign * p[axis] + slope * p.z), -Infinity);
      return { middle: (reach(1) - reach(-1)) / 2, distance: (reach(1) + reach(-1)) / (2 * slope) };
    };
    const [x, y] = [fit("x", slopeY * camera.aspect), fit("y", slopeY)];
    const toWorld = (z) => new THREE.Vector3(x.middle, y.middle, z).applyQuaternion(camera.quaternion).add(bounds.center);
    this.controls.target.copy(toWorld(0));
    camera.position.copy(toWorld(Math.max(x.distance, y.distance, bounds.radius)));
    this.controls.update();
  }

  /** Keeps an element over the point of the scene that `locate()` gives, until the element is removed. */
  label(element, locate) {
    this.container.append(element);
    this.#labels = [...this.#labels.filter((label) => label.element.isConnected), { element, locate }];
  }

  /** The nearest of `objects` under the pointer. */
  pick(event, objects) {
    const box = this.container.getBoundingClientRect();
    const [x, y] = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
    const ray = new THREE.Raycaster();
    ray.setFromCamera(new THREE.Vector2(2 * x - 1, 1 - 2 * y), this.camera);
    return ray.intersectObjects(objects)[0]?.object;
  }

  sceneChanged() {
    this.renderer.shadowMap.needsUpdate = true;
    this.#redraw();
  }

  #redraw() {
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => {
      this.#pending = false;
      this.renderer.render(this.scene, this.camera);
      for (const { element, locate } of this.#labels) {
        const { x, y, z } = locate().project(this.camera);
        element.hidden = Math.abs(z) > 1;
        Object.assign(element.style, { left: `${50 + 50 * x}%`, top: `${50 - 50 * y}%` });
      }
    });
  }
}
