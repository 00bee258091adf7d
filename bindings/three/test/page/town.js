// Times `render` in a town of 20,000 meshes, with the package and without.

import { OcclusionCulling } from "portcullis-three";
import * as THREE from "three";

import { makeLights, makeTown, PITCH } from "../../example/town.js";

const SIDE = 20;
/** A whole rest of the pacing and the frame that follows it, so that a mean has its share of both. */
const FRAMES = 16;

/** @type {Record<string, (camera: THREE.Camera, frame: number) => void>} */
const PATHS = {
    street(camera, frame) {
        camera.position.set((frame - FRAMES / 2) * PITCH * 0.3, 1.7, 0);
        camera.rotation.set(0, frame * 0.9, 0);
    },
    above(camera, frame) {
        camera.position.set(frame * 0.2, SIDE * PITCH, 0);
        camera.rotation.set(-Math.PI / 2, 0, 0);
    },
};

/** @param {"without" | "with" | "still"} way */
async function setUp(way) {
    const [renderer, town, camera] = [new THREE.WebGLRenderer(), makeTown(SIDE), new THREE.PerspectiveCamera(60, 16 / 9, 0.3, 2000)];
    const scene = new THREE.Scene().add(town, makeLights(new THREE.Box3().setFromObject(town).getBoundingSphere(new THREE.Sphere())));
    renderer.setSize(1280, 720);
    renderer.shadowMap.enabled = true;
    if (way !== "without") {
        const culling = await OcclusionCulling.create(renderer, scene);
        culling.addOccluders(town);
        culling.setStill(town, way === "still");
        await culling.ready();
    }
    // A software driver would hold up the page's thread, and its time would count as JavaScript's.
    const gl = renderer.getContext();
    gl.drawElements = gl.drawArrays = gl.clear = () => {};
    return { way, renderer, scene, camera, best: Infinity, calls: 0 };
}

/** The mean time and draw calls of a frame on each path, in the best of some rounds that the ways take in turn. */
export async function measure(rounds = 4) {
    const ways = [await setUp("without"), await setUp("with"), await setUp("still")];
    const rows = [];
    for (const [path, place] of Object.entries(PATHS)) {
        for (const way of ways) way.best = Infinity;
        for (const way of Array.from({ length: rounds }, () => ways).flat()) {
            let milliseconds = (way.calls = 0);
            for (let frame = 0; frame < FRAMES; frame += 1) {
                place(way.camera, frame);
                const start = performance.now();
                way.renderer.render(way.scene, way.camera);
                milliseconds += (performance.now() - start) / FRAMES;
                way.calls += way.renderer.info.render.calls / FRAMES;
                way.renderer.getContext().getError();
            }
            way.best = Math.min(way.best, milliseconds);
        }
        rows.push(...ways.map(({ way, best, calls }) => ({ path, way, calls: Math.round(calls), milliseconds: best, share: best / ways[0].best })));
    }
    return rows;
}
