// What the package's own methods give, refuse and leave behind.

import { OcclusionCulling } from "portcullis-three";
import * as THREE from "three";

import { box, check, World } from "./world.js";

/**
 * @param {() => unknown} action
 * @param {RegExp} pattern
 */
async function refuses(action, pattern) {
    const outcome = await Promise.resolve().then(action).then(() => "nothing", (error) => error);
    check(outcome instanceof Error && pattern.test(outcome.message), `expected ${pattern}, but got ${outcome}`);
}

/** @param {string} name */
function broken(name) {
    const mesh = box(name, [1, 1, 1], [0, 0, -2], 0);
    mesh.geometry.index?.setX(0, 999);
    return mesh;
}

/** @type {Record<string, (world: World) => Promise<void>>} */
const TRIALS = {
    async "the stats count what was drawn"(world) {
        const { stats } = await world.cull();
        const { drawn } = world.frame();
        const counts = [stats.objects, stats.visible, stats.occluded, stats.occluders, drawn.size].join();
        check(counts === "3,2,1,1,2" && stats.skipped === null && world.hidden.visible, JSON.stringify(stats));
    },
    async "the depth buffer has the wall's distance, with its rows from the top"(world) {
        const culling = await world.cull();
        world.wall.position.y = 3;
        world.frame();
        const depth = culling.readDepth(16, 12);
        check(Math.abs(depth[3 * 16 + 8] - 9.9) < 0.1 && depth[9 * 16 + 8] === Infinity, `${depth}`);
        const canvas = new OffscreenCanvas(16, 12);
        culling.drawDepth(canvas);
        const pixels = new Uint32Array(canvas.getContext("2d")?.getImageData(0, 0, 16, 12).data.buffer ?? new ArrayBuffer(0));
        check(pixels[3 * 16 + 8] !== pixels[9 * 16 + 8], "the wall is not painted");
    },
    async "a large occluder is prepared over several frames"(world) {
        world.wall.geometry = new THREE.PlaneGeometry(8, 6, 400, 300);
        const culling = await world.cull();
        world.frame();
        check(culling.stats.pendingTriangles > 100_000, JSON.stringify(culling.stats));
        await culling.ready();
        check(!world.frame().drawn.has("hidden") && culling.stats.pendingTriangles === 0, JSON.stringify(culling.stats));
    },
    async "an unsound mesh is named, and the rest works"(world) {
        const culling = await world.cull();
        /** @type {string[]} */
        const reported = [];
        culling.onError = ({ message }) => reported.push(message);
        world.scene.add(world.wall);
        await refuses(() => culling.addOccluders(new THREE.Group().add(broken("shard"), world.wall)), /Mesh "shard".*999/);
        world.scene.add(world.wall.parent ?? world.wall);
        world.beside.position.x = NaN;
        check([world.frame(), world.frame()].every(({ drawn }) => !drawn.has("hidden")), "the wall does not occlude");
        check(reported.length === 2 && reported.some((message) => message.includes('"beside"')), reported.join("\n"));
    },
    async "wrong arguments are refused"(world) {
        const { renderer, scene, level } = world;
        const wrong = (/** @type {unknown} */ value) => /** @type {never} */ (value);
        const culling = await world.cull();
        await refuses(() => OcclusionCulling.create(renderer, wrong(level)), /takes a Scene, but was given a Group/);
        await refuses(() => OcclusionCulling.create(renderer, scene), /already culled/);
        await refuses(() => OcclusionCulling.create(renderer, new THREE.Scene(), { wasm: "index.html" }), /index.html is not its module/);
        await refuses(() => culling.addOccluders(wrong({ scene })), /takes an Object3D/);
        await refuses(() => (culling.effort = wrong("slow")), /"slow"/);
        await refuses(() => (culling.deadline = NaN), /NaN/);
        await refuses(() => culling.readDepth(0, 1), /sides are from 1/);
        check(!world.frame().drawn.has("hidden"), "it no longer culls");
    },
    async "WebGPURenderer is refused by name"(world) {
        const { WebGPURenderer } = await import("three/webgpu");
        await refuses(() => OcclusionCulling.create(/** @type {never} */ (new WebGPURenderer()), world.scene), /WebGPURenderer is not supported/);
    },
    async "dispose restores every object, and frees the memory"(world) {
        const objects = [world.renderer, world.scene, world.wall, world.hidden, new THREE.BatchedMesh(1, 1, 1)];
        world.scene.add(/** @type {THREE.Object3D} */ (objects[4]));
        const methods = () => objects.flatMap((object) => Object.values(object).filter((value) => typeof value === "function"));
        const before = methods();

        const { instantiate } = WebAssembly;
        /** @type {WeakRef<object> | undefined} */
        let memory;
        const watch = async (/** @type {WebAssembly.Module} */ module, /** @type {WebAssembly.Imports} */ imports) => {
            const instance = await instantiate(module, imports);
            memory = new WeakRef(instance.exports.memory);
            return instance;
        };
        Object.assign(WebAssembly, { instantiate: watch });
        const culling = await world.cull().finally(() => Object.assign(WebAssembly, { instantiate }));
        check(!world.frame().drawn.has("hidden"), "it does not cull");
        culling.dispose();

        check(world.frame().drawn.has("hidden"), "it still culls");
        check(methods().length === before.length && methods().every((method, index) => method === before[index]), "a method is not restored");
        await refuses(() => culling.addOccluders(world.level), /disposed/);
        await globalThis.gc?.({ type: "major", execution: "async" });
        check(memory && !memory.deref(), "the module's memory is still held");
        await world.cull();
        check(!world.frame().drawn.has("hidden"), "it cannot be made again");
    },
};

/** @type {Record<string, () => Promise<void>>} */
export const trials = {};
for (const [name, trial] of Object.entries(TRIALS)) {
    trials[name] = () => {
        const world = new World();
        return trial(world).finally(() => world.dispose());
    };
}
