// Cameras and targets. Slits and specks that are thinner than a pixel show whether the samples are the browser's.

import * as THREE from "three";

import { box, HEIGHT, revealedBy, WIDTH } from "./world.js";

/** @typedef {import("./world.js").World} World */
/** @typedef {import("./world.js").Case} Case */

/**
 * Sways the camera before a fence with thin gaps, behind which are many specks.
 * @param {World} world
 * @param {THREE.Camera[]} [cameras]
 * @returns {Generator<import("./world.js").Expected>}
 */
function* sway(world, cameras = [world.camera]) {
    world.wall.scale.set(0.4, 0.4, 1);
    const [plank, speck] = [box("plank", [0.78, 12, 0.02], [0, 0, -1], 0x404040), box("speck", [0.1, 0.1, 0.1], [0, 0, -1.5], 0xffffff)];
    // With samples, SwiftShader may give a face that is seen edge-on a depth that shows through any wall.
    speck.geometry = new THREE.PlaneGeometry(0.1, 0.1);
    const fence = new THREE.Group().rotateZ(0.6);
    for (let index = -6; index <= 6; index += 1) {
        fence.add(plank.clone().translateX(index * 0.8));
        for (let row = -12; row <= 12; row += 1) world.scene.add(speck.clone().rotateZ(0.6).translateX((index * 0.8 + 0.4) * 1.04).translateY(row * 0.33));
    }
    world.level.add(fence);
    // A renderer with reversed depth changes its camera in the first frame.
    yield {};
    for (let step = 0; step < 8; step += 1) {
        for (const camera of cameras) camera.translateX(0.013).translateY(0.007).updateMatrixWorld();
        yield { ...world.culled, sparedTriangles: 36 };
    }
}

/** @type {(world: World, target: THREE.WebGLRenderTarget) => void} */
const useTarget = (world, target) => world.renderer.setRenderTarget(target);

/** @type {Record<string, (world: World) => void>} */
const SET_UPS = {
    "a perspective camera": () => {},
    "an orthographic camera": (world) => void (world.camera = new THREE.OrthographicCamera(-8, 8, 6, -6, 0.1, 50).translateZ(10)),
    "a view offset": (world) => /** @type {THREE.PerspectiveCamera} */ (world.camera).setViewOffset(200, 150, 13.3, 21.7, WIDTH, HEIGHT),
    "a viewport": (world) => world.renderer.setViewport(11, 7, 131, 97),
    "a pixel ratio": (world) => world.renderer.setPixelRatio(1.37),
    "a viewport with a pixel ratio": (world) => (world.renderer.setPixelRatio(1.5), world.renderer.setViewport(11, 7, 131, 97)),
    "a render target": (world) => useTarget(world, new THREE.WebGLRenderTarget(201, 77)),
    "a render target with samples": (world) => useTarget(world, new THREE.WebGLRenderTarget(123, 99, { samples: 2 })),
};

/** @param {World} world */
function useTwoEyes(world) {
    const eyes = [0, 1].map((side) => {
        const eye = new THREE.PerspectiveCamera(60, WIDTH / 2 / HEIGHT, 0.1, 100).translateZ(10).translateX(side * 0.3);
        eye.viewport = new THREE.Vector4((side * WIDTH) / 2, 0, WIDTH / 2, HEIGHT);
        eye.updateMatrixWorld();
        return eye;
    });
    world.camera = new THREE.ArrayCamera(eyes);
    return eyes;
}

/** @type {Record<string, Case>} */
export const cases = {
    "reversed depth": { renderer: { reversedDepthBuffer: true }, frames: sway },
    "logarithmic depth": { renderer: { logarithmicDepthBuffer: true }, frames: sway },
    "an ArrayCamera": { frames: (world) => sway(world, useTwoEyes(world)) },
    "what only one eye sees": {
        *frames(world) {
            const [, right] = useTwoEyes(world);
            yield world.culled;
            right.position.set(10, 0, -4);
            right.lookAt(world.hidden.position);
            right.updateMatrixWorld();
            yield world.drawn;
        },
    },
    "a wall that the near plane cuts away": {
        *frames(world) {
            world.wall.geometry = new THREE.PlaneGeometry(8, 6);
            yield* revealedBy(world, world.camera.position, { z: 0.09 });
        },
    },
    "two cameras in turn": {
        *frames(world) {
            yield* revealedBy(world, world, { camera: new THREE.PerspectiveCamera().rotateY(Math.PI).translateZ(10) });
        },
    },
    "a render within a render": {
        *frames(world) {
            const [target, back] = [new THREE.WebGLRenderTarget(64, 64), new THREE.PerspectiveCamera().rotateY(Math.PI).translateZ(10)];
            const screen = new THREE.Mesh(new THREE.PlaneGeometry(3, 3), new THREE.MeshBasicMaterial({ map: target.texture }));
            screen.onBeforeRender = (renderer, scene) => {
                screen.visible = false;
                renderer.setRenderTarget(target);
                renderer.render(scene, back);
                renderer.setRenderTarget(null);
                screen.visible = true;
            };
            yield world.culled;
            world.scene.add(screen.translateZ(2));
            yield world.drawn;
            yield world.drawn;
        },
    },
};

for (const [name, setUp] of Object.entries(SET_UPS)) {
    for (const antialias of name.includes("target") ? [false] : [false, true]) {
        cases[antialias ? `${name}, antialiased` : name] = { renderer: { antialias }, frames: (world) => (setUp(world), sway(world)) };
    }
}
