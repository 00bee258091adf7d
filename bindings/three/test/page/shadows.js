// Casters are culled, and no shadow is lost.

import * as THREE from "three";

import { box } from "./world.js";

/** @type {Record<string, () => THREE.DirectionalLight | THREE.PointLight | THREE.SpotLight>} */
const LIGHTS = {
    sun() {
        const sun = new THREE.DirectionalLight(0xffffff, 3);
        Object.assign(sun.shadow.camera, { left: -20, right: 20, top: 20, bottom: -20 });
        return sun;
    },
    "point light": () => new THREE.PointLight(0xffffff, 600, 60),
    "spot light": () => new THREE.SpotLight(0xffffff, 600, 60, 1),
};

/**
 * Stands the wall on a floor, under a light from behind it.
 * @param {import("./world.js").World} world
 * @param {THREE.DirectionalLight | THREE.PointLight | THREE.SpotLight} light
 */
function lightUp(world, light) {
    const floor = box("floor", [30, 0.2, 30], [0, -3, 0], 0xffffff);
    // One is out of view, and the other hidden, but both shade the floor in view.
    const casters = [box("overhead", [2, 0.2, 2], [1, 9, 0], 0xff00ff), box("reaching", [1, 1, 1], [4.7, 2, -4], 0x00ffff)];
    light.position.set(0, 16, -3);
    world.scene.add(light, ...casters);
    world.level.add(floor);
    world.scene.traverse((object) => (object.castShadow = object.receiveShadow = "isMesh" in object));
    light.castShadow = world.renderer.shadowMap.enabled = true;
    world.hidden.position.set(0, -2, -6);
}

/** @type {Record<string, import("./world.js").Case>} */
export const cases = {
    "a map that is used again has all its casters": {
        *frames(world) {
            lightUp(world, LIGHTS.sun());
            yield { culledCasters: [world.hidden] };
            world.renderer.shadowMap.autoUpdate = false;
            world.camera.position.set(0, 12, -14);
            world.camera.lookAt(world.hidden.position);
            yield world.drawn;
        },
    },
    "variance maps": {
        *frames(world) {
            lightUp(world, LIGHTS.sun());
            world.renderer.shadowMap.type = THREE.VSMShadowMap;
            yield world.culled;
        },
    },
    "a receiver that is never culled": {
        *frames(world) {
            lightUp(world, LIGHTS.sun());
            Object.assign(world.hidden.material, { depthTest: false, transparent: true });
            world.scene.add(Object.assign(box("roof", [0.5, 0.1, 3], [0, -0.5, -6], 0), { castShadow: true }));
            yield world.drawn;
        },
    },
};

for (const [name, make] of Object.entries(LIGHTS)) {
    cases[`the casters of a ${name}`] = {
        *frames(world) {
            const light = make();
            lightUp(world, light);
            yield { ...world.culled, culledCasters: [world.hidden] };
            light.shadow.radius = 6;
            light.shadow.normalBias = 0.05;
            // The light goes round, and sinks until the hidden box's shadow comes out from behind the wall.
            for (let step = 0; step < 12; step += 1) {
                light.position.set(12 * Math.sin(step), 16 - 1.4 * step, -6 + 12 * Math.cos(step));
                yield world.culled;
            }
        },
    };
}
