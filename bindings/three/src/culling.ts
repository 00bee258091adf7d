import type { Object3D, Scene, WebGLRenderer } from "three";

import { paintDepth } from "./depth.js";
import { Kernel } from "./kernel.js";
import { Session } from "./session.js";
import type { Effort, Options, Stats } from "./types.js";

/** The longest side of a depth buffer. */
const MAX_SIDE = 16_384;
/** An error lists this many faulty meshes. */
const MAX_NAMED = 8;

/** The scenes that each renderer is culled for. */
const taken = new WeakMap<WebGLRenderer, Set<Scene>>();

function nameOf(value: unknown): string {
    if (typeof value !== "object" || value === null) return typeof value === "string" ? JSON.stringify(value) : String(value);
    const { type, name } = value as Partial<Object3D>;
    return `a ${type ?? value.constructor?.name ?? "plain object"}${name ? ` named ${JSON.stringify(name)}` : ""}`;
}

function has(value: unknown, flag: string): boolean {
    return typeof value === "object" && value !== null && Reflect.get(value, flag) === true;
}

function checkObject(method: string, object: Object3D): void {
    if (!has(object, "isObject3D")) throw new TypeError(`portcullis-three: ${method} takes an Object3D, but was given ${nameOf(object)}`);
}

/**
 * Leaves out of each render of a scene the meshes that others hide, and the shadow casters whose shadows cannot be seen.
 * It never changes the picture, and follows the scene and the camera by itself.
 *
 * ```js
 * const culling = await OcclusionCulling.create(renderer, scene);
 * culling.addOccluders(level);
 * ```
 */
export class OcclusionCulling {
    /** While it is false, everything is drawn as if this were not there. */
    enabled = true;
    /** Turn it off if something other than the scene's materials reads the shadow maps, such as an effect for god rays. */
    cullsCasters = true;
    /** Is told of a mesh that has become unsound, which is then left alone. A render never throws for that. */
    onError: (error: Error) => void = (error) => console.error(error);
    /** Of the last render of the scene. The object stays the same. */
    readonly stats: Readonly<Stats> = {
        objects: 0,
        visible: 0,
        occluded: 0,
        casters: 0,
        occluders: 0,
        pendingTriangles: 0,
        milliseconds: 0,
        deadlineReached: false,
        skipped: "nothing has been rendered",
    };
    #effort: Effort = "thorough";
    #deadline: number | null = null;
    #session: Session | undefined;

    private constructor(options: Options) {
        this.effort = options.effort ?? this.#effort;
        this.deadline = options.deadline ?? null;
    }

    /** Loads the culler, and begins to cull each `renderer.render(scene, …)`. Nothing is hidden until there are occluders. */
    static async create(renderer: WebGLRenderer, scene: Scene, options: Options = {}): Promise<OcclusionCulling> {
        if (has(renderer, "isWebGPURenderer")) {
            throw new Error(
                "portcullis-three: WebGPURenderer is not supported; use WebGLRenderer. Its nodes, bundles and pipelines can " +
                    "move or leave out a wall with no sign that a culler could see.",
            );
        }
        if (!has(renderer, "isWebGLRenderer")) throw new TypeError(`portcullis-three: create takes a WebGLRenderer, but was given ${nameOf(renderer)}`);
        if (!has(scene, "isScene")) throw new TypeError(`portcullis-three: create takes a Scene, but was given ${nameOf(scene)}`);
        const culling = new OcclusionCulling(options);
        const kernel = await Kernel.create(options.wasm);
        const scenes = taken.get(renderer) ?? new Set();
        if (scenes.has(scene)) throw new Error(`portcullis-three: ${nameOf(scene)} is already culled for this renderer`);
        taken.set(renderer, scenes.add(scene));
        culling.#session = new Session(kernel, renderer, scene, culling);
        return culling;
    }

    get effort(): Effort {
        return this.#effort;
    }

    set effort(effort: Effort) {
        if (effort !== "thorough" && effort !== "fast") throw new RangeError(`portcullis-three: the effort is "thorough" or "fast", not ${nameOf(effort)}`);
        this.#effort = effort;
    }

    /**
     * The most milliseconds that a render may spend on proving things hidden, or `null` for no limit. When they are up, the
     * rest is culled by frustum alone. Following the scene is not counted.
     */
    get deadline(): number | null {
        return this.#deadline;
    }

    set deadline(milliseconds: number | null) {
        if (milliseconds !== null && !(typeof milliseconds === "number" && milliseconds >= 0)) {
            throw new RangeError(`portcullis-three: the deadline is null or some milliseconds, not ${nameOf(milliseconds)}`);
        }
        this.#deadline = milliseconds;
    }

    /**
     * Lets every opaque, rigid mesh in and below an object hide things, and any that is put there later.
     *
     * Throws an `Error` that names each mesh whose geometry or transform is unsound. The others occlude all the same.
     */
    addOccluders(root: Object3D): void {
        checkObject("addOccluders", root);
        const session = this.#live();
        session.tracker.setOccludes(root, true);
        session.pacing.wake();
        const faults = session.faultsBelow(root);
        const more = faults.length > MAX_NAMED ? `; and ${faults.length - MAX_NAMED} more` : "";
        if (faults.length > 0) throw new Error(`portcullis-three: ${faults.slice(0, MAX_NAMED).join("; ")}${more}`);
    }

    /** Undoes `addOccluders` for an object, or exempts it from one above. */
    removeOccluders(root: Object3D): void {
        checkObject("removeOccluders", root);
        this.#live().tracker.setOccludes(root, false);
    }

    /**
     * Promises that nothing below an object is added, removed, moved, hidden or given another material or geometry, which
     * spares looking at it in each frame. Call it again after such a change. The object itself, changes within materials
     * and geometries, lights and `LOD`s are still followed.
     */
    setStill(root: Object3D, isStill = true): void {
        checkObject("setStill", root);
        this.#live().tracker.setStill(root, isStill);
    }

    /** Resolves once the occluders that are now in the scene all occlude. Rendering need not wait for that. */
    async ready(): Promise<void> {
        const session = this.#live();
        if (session.scene.matrixWorldAutoUpdate) session.scene.updateMatrixWorld();
        session.follow(undefined);
        await session.occluders.ready();
    }

    /**
     * The occluders' distances along the view in the last cull, on a grid of any size with its rows from the top, and
     * `Infinity` where there is none. This draws every occluder, which takes several times as long as a cull.
     */
    readDepth(width: number, height: number): Float32Array {
        if (![width, height].every((side) => Number.isInteger(side) && side >= 1 && side <= MAX_SIDE)) {
            throw new RangeError(`portcullis-three: a depth buffer's sides are from 1 to ${MAX_SIDE}, not ${width} and ${height}`);
        }
        const { kernel } = this.#live();
        const hasFrame = kernel.calls.read_depth(width, height) >= 0;
        return hasFrame ? new Float32Array(kernel.result().buffer) : new Float32Array(width * height).fill(Infinity);
    }

    /** Paints the same into a canvas of its own, at that canvas's size. */
    drawDepth(canvas: HTMLCanvasElement | OffscreenCanvas): void {
        const context = canvas.getContext("2d") as CanvasRenderingContext2D | null;
        if (!context) throw new Error("portcullis-three: drawDepth needs a canvas that is not used for WebGL");
        const distances = this.readDepth(canvas.width, canvas.height);
        const image = context.createImageData(canvas.width, canvas.height);
        paintDepth(distances, image);
        context.putImageData(image, 0, 0);
    }

    /** Gives the renderer and every mesh their own methods back, and lets go of all memory. It may be called again. */
    dispose(): void {
        const session = this.#session;
        this.#session = undefined;
        session?.dispose();
        if (session) taken.get(session.renderer)?.delete(session.scene);
    }

    #live(): Session {
        if (!this.#session) throw new Error("portcullis-three: this OcclusionCulling has been disposed");
        return this.#session;
    }
}
