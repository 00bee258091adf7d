// The scene that every case starts from, and the comparison of a case's frames with the package and without.

import { OcclusionCulling } from "portcullis-three";
import * as THREE from "three";

export const [WIDTH, HEIGHT] = [160, 120];

/**
 * What must hold of the next frame, besides its picture. Every object listed is drawn without the package, unless it is
 * not shown at all.
 * @typedef {object} Expected
 * @property {THREE.Object3D[]} [culled]
 * @property {THREE.Object3D[]} [drawn]
 * @property {THREE.Object3D[]} [culledCasters]
 * @property {number} [sparedTriangles] the least number
 */

/**
 * A case changes its world, and yields before each frame.
 * @typedef {object} Case
 * @property {THREE.WebGLRendererParameters} [renderer]
 * @property {(world: World) => Generator<Expected>} frames
 */

/**
 * @param {unknown} condition
 * @param {string} message
 * @returns {asserts condition}
 */
export function check(condition, message) {
    if (!condition) throw new Error(message);
}

/**
 * @param {string} name
 * @param {[number, number, number]} size
 * @param {[number, number, number]} position
 * @param {number} color
 * @returns {THREE.Mesh<THREE.BufferGeometry, THREE.MeshLambertMaterial>}
 */
export function box(name, size, position, color) {
    const mesh = new THREE.Mesh(new THREE.BoxGeometry(...size), new THREE.MeshLambertMaterial({ color }));
    mesh.name = name;
    mesh.position.set(...position);
    return mesh;
}

/** A camera on the z axis looks at a wall, with one box behind it and one beside it. */
export class World {
    scene = new THREE.Scene();
    /** @type {THREE.Camera} */
    camera = new THREE.PerspectiveCamera(60, WIDTH / HEIGHT, 0.1, 100);
    level = new THREE.Group();
    wall = box("wall", [8, 6, 0.2], [0, 0, 0], 0x8888aa);
    hidden = box("hidden", [1, 1, 1], [0.3, 0.2, -4], 0xff0000);
    beside = box("beside", [1, 1, 1], [8, 0, -4], 0x00ff00);
    /** @type {OcclusionCulling | undefined} */
    culling;

    /** @param {THREE.WebGLRendererParameters} [parameters] */
    constructor(parameters) {
        this.renderer = new THREE.WebGLRenderer({ stencil: true, ...parameters });
        this.renderer.setSize(WIDTH, HEIGHT);
        this.camera.position.z = 10;
        this.scene.add(this.level.add(this.wall), this.hidden, this.beside, new THREE.HemisphereLight(0xffffff, 0x404040, 2));
    }

    /** The expectations of most frames. */
    get culled() {
        return { culled: [this.hidden] };
    }

    get drawn() {
        return { drawn: [this.hidden] };
    }

    /** @param {import("portcullis-three").Options} [options] */
    async cull(options) {
        this.culling = await OcclusionCulling.create(this.renderer, this.scene, options);
        this.culling.addOccluders(this.level);
        return this.culling;
    }

    /** A case may replace this. */
    render = () => this.renderer.render(this.scene, this.camera);

    /** Renders, and gives the picture and what went into it. */
    frame() {
        const { renderer } = this;
        const { renderBufferDirect } = renderer;
        /** @type {Record<"drawn" | "casters", Set<string>>} */
        const { drawn, casters } = { drawn: new Set(), casters: new Set() };
        renderer.renderBufferDirect = (camera, scene, geometry, material, object, group) => {
            (scene ? drawn : casters).add(object.name);
            renderBufferDirect.call(renderer, camera, scene, geometry, material, object, group);
        };
        this.render();
        renderer.renderBufferDirect = renderBufferDirect;

        const [target, gl] = [renderer.getRenderTarget(), renderer.getContext()];
        const { width, height } = target ?? renderer.domElement;
        const bytes = new Uint8Array(width * height * 4);
        if (target) renderer.readRenderTargetPixels(target, 0, 0, width, height, bytes);
        else gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, bytes);
        return { pixels: new Uint32Array(bytes.buffer), drawn, casters, triangles: renderer.info.render.triangles };
    }

    dispose() {
        this.culling?.dispose();
        this.renderer.dispose();
        this.renderer.forceContextLoss();
    }
}

/**
 * Plays a case in two worlds, of which one has never met the package. Returns how many frames it had.
 * @param {Case} played
 */
export async function compare(played) {
    const [plain, world] = [new World(played.renderer), new World(played.renderer)];
    try {
        const culling = await world.cull();
        const plainFrames = played.frames(plain);
        let [count, hasContent] = [0, false];
        for (const { culled = [], drawn = [], culledCasters = [], sparedTriangles = -Infinity } of played.frames(world)) {
            plainFrames.next();
            const [without, frame] = [plain.frame(), world.frame()];
            const at = `in frame ${count}, with ${JSON.stringify(culling.stats)}`;
            const differing = frame.pixels.filter((pixel, index) => pixel !== without.pixels[index]).length;
            check(differing === 0, `${differing} pixels differ ${at}`);
            for (const { name } of culled) check(without.drawn.has(name) && !frame.drawn.has(name), `${name} is not culled ${at}`);
            for (const { name } of drawn) check(frame.drawn.has(name), `${name} is not drawn ${at}`);
            for (const { name } of culledCasters) check(without.casters.has(name) && !frame.casters.has(name), `${name} still casts ${at}`);
            check(without.triangles - frame.triangles >= sparedTriangles, `too few triangles are spared ${at}`);
            hasContent ||= new Set(frame.pixels).size > 1;
            count += 1;
        }
        check(hasContent, "every picture is blank");
        return count;
    } finally {
        plain.dispose();
        world.dispose();
    }
}

/**
 * Gives an object some properties for a frame, in which the hidden box must be drawn, between two in which it is culled.
 * @template {object} T
 * @param {World} world
 * @param {T} object
 * @param {Partial<T>} properties
 * @returns {Generator<Expected>}
 */
export function* revealedBy(world, object, properties) {
    const before = Object.fromEntries(Object.keys(properties).map((key) => [key, Reflect.get(object, key)]));
    const recompile = object instanceof THREE.Material ? { needsUpdate: true } : {};
    yield world.culled;
    Object.assign(object, properties, recompile);
    yield world.drawn;
    Object.assign(object, before, recompile);
    yield world.culled;
}
