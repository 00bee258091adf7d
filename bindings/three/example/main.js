// A town, or any GLB, with a toggle and the counts. Only the lines with `culling` concern the package.

import { OcclusionCulling } from "portcullis-three";
import * as THREE from "three";
import { MapControls } from "three/addons/controls/MapControls.js";
import { MeshoptDecoder } from "three/addons/libs/meshopt_decoder.module.js";
import { DRACOLoader } from "three/addons/loaders/DRACOLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { KTX2Loader } from "three/addons/loaders/KTX2Loader.js";

import { makeLights, makeTown } from "./town.js";

const input = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
const canvas = (/** @type {string} */ id) => /** @type {HTMLCanvasElement} */ (document.getElementById(id));
const say = (/** @type {string} */ id, /** @type {string} */ text) => document.getElementById(id)?.replaceChildren(text);

const renderer = new THREE.WebGLRenderer({ canvas: canvas("view"), antialias: true });
const [scene, camera] = [new THREE.Scene(), new THREE.PerspectiveCamera(60)];
const controls = new MapControls(camera, renderer.domElement);
scene.background = new THREE.Color(0x9cc3ea);
renderer.shadowMap.enabled = true;
controls.mouseButtons = { LEFT: THREE.MOUSE.ROTATE, RIGHT: THREE.MOUSE.PAN };
controls.keyPanSpeed = 40;
controls.listenToKeyEvents(window);

const culling = await OcclusionCulling.create(renderer, scene);
culling.onError = (/** @type {Error} */ error) => say("message", error.message);

const libraries = import.meta.resolve("three/addons/libs/");
const loader = new GLTFLoader()
    .setMeshoptDecoder(MeshoptDecoder)
    .setDRACOLoader(new DRACOLoader().setDecoderPath(`${libraries}draco/`))
    .setKTX2Loader(new KTX2Loader().setTranscoderPath(`${libraries}basis/`).detectSupport(renderer));

/**
 * Shows a level from its own camera, or else from within.
 * @param {string} name
 * @param {THREE.Object3D} level
 * @param {THREE.Camera} [start]
 */
function show(name, level, start) {
    const bounds = new THREE.Box3().setFromObject(level);
    const sphere = bounds.getBoundingSphere(new THREE.Sphere());
    if (!(sphere.radius > 0)) throw new Error("it has nothing to draw");
    scene.traverse((object) => {
        if (object instanceof THREE.Mesh) object.geometry.dispose();
        if (object instanceof THREE.Light) object.dispose();
    });
    scene.clear().add(level, makeLights(sphere));

    const direction = start?.getWorldDirection(new THREE.Vector3()) ?? new THREE.Vector3(1, 0, 0);
    if (start) start.getWorldPosition(camera.position);
    else camera.position.copy(sphere.center).setY(THREE.MathUtils.lerp(bounds.min.y, bounds.max.y, 0.2));
    controls.target.copy(camera.position).addScaledVector(direction, sphere.radius / 20);
    [camera.near, camera.far] = [sphere.radius / 1000, sphere.radius * 10];
    controls.update();
    resize();
    say("name", name);
    say("message", "");
    culling.addOccluders(level);
}

/** @param {File | undefined} file */
async function open(file) {
    if (!file) return;
    try {
        const gltf = await loader.parseAsync(await file.arrayBuffer(), "");
        gltf.scene.traverse((object) => (object.castShadow = object.receiveShadow = object instanceof THREE.Mesh));
        show(file.name, gltf.scene, gltf.cameras[0]);
    } catch (error) {
        say("message", `${file.name}: ${error instanceof Error ? error.message : error}`);
    }
}

function resize() {
    renderer.setPixelRatio(devicePixelRatio);
    renderer.setSize(innerWidth, innerHeight, false);
    camera.aspect = innerWidth / innerHeight;
    camera.updateProjectionMatrix();
}

function frame() {
    culling.enabled = input("enabled").checked;
    culling.effort = input("fast").checked ? "fast" : "thorough";
    for (const sun of scene.children.at(-1)?.children ?? []) if (sun instanceof THREE.DirectionalLight) sun.castShadow = input("shadows").checked;
    const start = performance.now();
    renderer.render(scene, camera);
    say("time", `${(performance.now() - start).toFixed(1)} ms`);

    const { objects, visible, occluded, milliseconds, pendingTriangles, skipped } = culling.stats;
    say("calls", renderer.info.render.calls.toLocaleString());
    say("kept", `${visible.toLocaleString()} of ${objects.toLocaleString()}`);
    say("occluded", occluded.toLocaleString());
    say("culling", `${milliseconds.toFixed(1)} ms`);
    const preparing = pendingTriangles > 0 ? `Preparing ${pendingTriangles.toLocaleString()} triangles.` : "";
    say("state", skipped ? `Not culling: ${skipped}.` : preparing);
    canvas("depth").hidden = !input("show-depth").checked;
    if (input("show-depth").checked) culling.drawDepth(canvas("depth"));
}

addEventListener("resize", resize);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
    event.preventDefault();
    open(event.dataTransfer?.files[0]);
});
input("file").addEventListener("change", () => open(input("file").files?.[0]));

const start = new THREE.PerspectiveCamera();
start.position.set(-2, 1.7, 25);
start.lookAt(6, 3, -20);
show("A generated town", makeTown(12), start);
renderer.setAnimationLoop(frame);
