// What cannot be known: walls that do not occlude, and objects that are kept.

import * as THREE from "three";

import { box, revealedBy } from "./world.js";

/** @typedef {import("./world.js").Case} Case */

function checkers() {
    return Object.assign(new THREE.DataTexture(new Uint8Array([255, 0, 0, 255].flatMap((value) => Array(4).fill(value))), 2, 2), { needsUpdate: true });
}

/** @type {THREE.Material["onBeforeCompile"]} */
function shiftVertices(shader) {
    shader.vertexShader = shader.vertexShader.replace("#include <begin_vertex>", "vec3 transformed = position - vec3(8.0, 0.0, 0.0);");
}

/** @type {Record<string, () => Partial<THREE.MeshLambertMaterial>>} */
const ON_EITHER = {
    wireframe: () => ({ wireframe: true }),
    "no depthTest": () => ({ depthTest: false }),
    "another depthFunc": () => ({ depthFunc: THREE.AlwaysDepth }),
    "a polygon offset": () => ({ polygonOffset: true, polygonOffsetUnits: -1e6 }),
    displacement: () => ({ displacementMap: checkers(), displacementScale: 8 }),
    "a stencil": () => ({ stencilWrite: true, stencilFunc: THREE.NeverStencilFunc }),
    onBeforeCompile: () => ({ onBeforeCompile: shiftVertices }),
    "no colorWrite": () => ({ colorWrite: false }),
};

/** @type {Record<string, () => Partial<THREE.MeshLambertMaterial>>} */
const ON_WALLS = {
    transparency: () => ({ transparent: true, opacity: 0.5 }),
    alphaTest: () => ({ map: checkers(), alphaTest: 0.5 }),
    alphaHash: () => ({ alphaHash: true, opacity: 0.5 }),
    "no depthWrite": () => ({ depthWrite: false }),
    "additive blending": () => ({ blending: THREE.AdditiveBlending }),
    "a clipping plane": () => ({ clippingPlanes: [new THREE.Plane(new THREE.Vector3(1, 0, 0), -2)] }),
    "an invisible material": () => ({ visible: false }),
};

function shader() {
    return new THREE.ShaderMaterial({
        vertexShader: "void main() { gl_Position = projectionMatrix * modelViewMatrix * vec4(position - vec3(8.0, 0.0, 0.0), 1.0); }",
    });
}

/** A copy of a geometry, with a morph target that moves it to the left. @param {THREE.BufferGeometry} geometry */
function morphing(geometry) {
    const copy = geometry.clone();
    copy.morphAttributes.position = [geometry.clone().translate(-8, 0, 0).attributes.position];
    return copy;
}

/** A copy of a mesh, whose one bone moves it to the left. @param {THREE.Mesh} mesh */
function skinned({ geometry, material, name, position }) {
    const { count } = geometry.attributes.position;
    const weights = Array.from({ length: count * 4 }, (_, index) => Number(index % 4 === 0));
    const copy = geometry.clone().setAttribute("skinIndex", new THREE.Uint16BufferAttribute(new Uint16Array(count * 4), 4));
    const mesh = new THREE.SkinnedMesh(copy.setAttribute("skinWeight", new THREE.Float32BufferAttribute(weights, 4)), material);
    const bone = new THREE.Bone();
    mesh.name = name;
    mesh.position.copy(position);
    mesh.add(bone).updateMatrixWorld();
    mesh.bind(new THREE.Skeleton([bone]));
    bone.position.x = -8;
    return mesh;
}

/** @type {Record<string, Case>} */
export const cases = {
    "a mesh that is transparent or cut out is still culled": {
        *frames(world) {
            Object.assign(world.hidden.material, { transparent: true, opacity: 0.5, alphaTest: 0.1 });
            yield { ...world.culled, drawn: [world.beside, world.wall] };
        },
    },
    "a wall with transmission": {
        frames: (world) => revealedBy(world, /** @type {THREE.Mesh} */ (world.wall), { material: new THREE.MeshPhysicalMaterial({ transmission: 1, roughness: 0 }) }),
    },
    "glass before a wall": {
        *frames(world) {
            const glass = new THREE.Mesh(new THREE.SphereGeometry(1), new THREE.MeshPhysicalMaterial({ transmission: 1, roughness: 0, thickness: 3 }));
            world.scene.add(glass.translateZ(4));
            yield world.culled;
        },
    },
    "a stencil that cuts a hole in a wall": {
        *frames(world) {
            const hole = box("hole", [2, 2, 0.1], [0, 0, 2], 0);
            Object.assign(hole.material, { colorWrite: false, depthWrite: false, stencilWrite: true, stencilRef: 1, stencilZPass: THREE.ReplaceStencilOp });
            Object.assign(world.wall.material, { stencilWrite: true, stencilRef: 1, stencilFunc: THREE.NotEqualStencilFunc });
            hole.renderOrder = -1;
            world.scene.add(hole);
            yield world.drawn;
        },
    },
    "a mask that keeps a wall from being drawn": {
        *frames(world) {
            const mask = box("mask", [2, 2, 0.1], [0, 0, 2], 0);
            mask.material.colorWrite = false;
            // Opaque things are drawn in the order of their materials' ids.
            world.wall.material = world.wall.material.clone();
            yield world.culled;
            world.scene.add(mask);
            yield world.drawn;
        },
    },
    "a wall's back": {
        *frames(world) {
            world.wall.geometry = new THREE.PlaneGeometry(8, 6);
            yield* revealedBy(world, world.wall.material, { side: THREE.BackSide });
            yield* revealedBy(world, world.wall.rotation, { y: Math.PI });
            world.wall.scale.x = -1;
            yield world.culled;
            world.wall.rotation.y = Math.PI;
            world.wall.material.side = THREE.DoubleSide;
            yield world.culled;
        },
    },
    drawRange: { frames: (world) => revealedBy(world, world.wall.geometry.drawRange, { count: 24 }) },
    groups: {
        *frames(world) {
            const [solid, glass] = [world.wall.material, new THREE.MeshLambertMaterial({ transparent: true, opacity: 0.3 })];
            const materials = [glass, glass, glass, glass, solid, glass];
            Object.assign(world.wall, { material: materials });
            yield* revealedBy(world, /** @type {Record<number, THREE.Material>} */ (materials), { 4: glass });
            yield* revealedBy(world, world.wall.geometry.groups[4], { count: 0 });
        },
    },
    renderOrder: {
        *frames(world) {
            yield* revealedBy(world, world.hidden, { renderOrder: 1 });
            yield* revealedBy(world, world.wall, { renderOrder: 1 });
            yield* revealedBy(world, world.level, { renderOrder: 1 });
        },
    },
    "frustumCulled = false": { frames: (world) => revealedBy(world, world.hidden, { frustumCulled: false }) },
    "a callback": { frames: (world) => revealedBy(world, world.wall, { onAfterRender: (renderer) => renderer.clearDepth() }) },
    "an override material": { frames: (world) => revealedBy(world, world.scene, { overrideMaterial: new THREE.MeshBasicMaterial({ wireframe: true }) }) },
    "the renderer's clipping planes": {
        frames: (world) => revealedBy(world, world.renderer, { clippingPlanes: [new THREE.Plane(new THREE.Vector3(0, 0, -1), -1)] }),
    },
    "lines, points and sprites": {
        *frames(world) {
            const { geometry } = world.wall;
            const things = [new THREE.LineSegments(geometry), new THREE.Points(geometry, new THREE.PointsMaterial({ size: 12 })), new THREE.Sprite()];
            things.forEach((thing) => world.scene.add(Object.assign(thing, { name: thing.type }).translateZ(-5)));
            yield { ...world.culled, drawn: things };
            world.level.add(...things.map((thing) => thing.translateZ(5))).remove(world.wall);
            yield world.drawn;
        },
    },
};

for (const which of /** @type {const} */ (["wall", "hidden"])) {
    const subject = which === "wall" ? "a wall" : "a hidden mesh";
    for (const [name, properties] of Object.entries({ ...ON_EITHER, ...(which === "wall" && ON_WALLS) })) {
        cases[`${subject} with ${name}`] = {
            frames(world) {
                world.renderer.localClippingEnabled = true;
                return revealedBy(world, world[which].material, properties());
            },
        };
    }
    cases[`${subject} with a custom shader`] = { frames: (world) => revealedBy(world, /** @type {THREE.Mesh} */ (world[which]), { material: shader() }) };
    cases[`${subject} with a morph`] = {
        frames: (world) => revealedBy(world, world[which], { geometry: morphing(world[which].geometry), morphTargetInfluences: [1] }),
    };
    cases[`${subject} with a skin`] = {
        *frames(world) {
            yield world.culled;
            world[which].parent?.add(skinned(world[which])).remove(world[which]);
            yield world.drawn;
        },
    };
}
