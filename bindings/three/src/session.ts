// Ties the parts together for one scene and one renderer, until it is disposed.

import type { BufferGeometry, Camera, Material, Mesh, Object3D, Scene, WebGLRenderer } from "three";

import { describe } from "./entry.js";
import type { World } from "./entry.js";
import { Frame } from "./frame.js";
import { GeometryState } from "./geometries.js";
import type { Passes } from "./hooks.js";
import { isBatch } from "./instances.js";
import { Refusal } from "./kernel.js";
import type { Kernel } from "./kernel.js";
import { MaterialState } from "./materials.js";
import { Occluders } from "./occluders.js";
import { override, undo } from "./override.js";
import { Pacing } from "./pacing.js";
import { Shadows } from "./shadows.js";
import { Shared } from "./shared.js";
import { snapsCoarsely } from "./snapping.js";
import { Tracker } from "./tracker.js";
import type { Effort, Stats } from "./types.js";
import { eyesOf, hindrance } from "./views.js";

/** What the user sets and reads. */
export interface Owner {
    readonly enabled: boolean;
    readonly effort: Effort;
    readonly deadline: number | null;
    readonly cullsCasters: boolean;
    readonly stats: Stats;
    onError(error: Error): void;
}

export class Session implements World {
    readonly occluders: Occluders;
    readonly materials = new Shared((source: Material | Material[]) => new MaterialState(source));
    readonly geometries = new Shared((source: BufferGeometry) => new GeometryState(source));
    readonly tracker: Tracker;
    readonly pacing = new Pacing();
    passes: Passes | undefined;
    readonly #shadows: Shadows;
    readonly #isCoarse: boolean;
    readonly #render: WebGLRenderer["render"];
    /** The override of `render` may outlast this, under another. It then finds nothing here. */
    readonly #link: { session: Session | undefined } = { session: this };
    /** Geometries that were checked before any object had them. */
    readonly #held: GeometryState[] = [];
    #arrivals = 0;
    #isRendering = false;

    constructor(
        readonly kernel: Kernel,
        readonly renderer: WebGLRenderer,
        readonly scene: Scene,
        private readonly owner: Owner,
    ) {
        this.occluders = new Occluders(kernel);
        this.tracker = new Tracker(scene, this);
        this.#shadows = new Shadows(renderer);
        this.#isCoarse = snapsCoarsely(renderer);
        this.#render = Session.#overrideRender(renderer, this.#link);
    }

    static #overrideRender(renderer: WebGLRenderer, link: { session: Session | undefined }): WebGLRenderer["render"] {
        return override(renderer, "render", (original) => (scene, camera) => {
            const draw = (): void => original.call(renderer, scene, camera);
            if (link.session?.scene === scene) link.session.#renderWith(draw);
            else draw();
        });
    }

    report(error: Error): void {
        this.owner.onError(error);
    }

    /** Follows the scene, and prepares some of its occluders. */
    follow(camera: Camera | undefined): void {
        this.tracker.update(camera);
        for (const state of this.#held.splice(0)) this.geometries.release(state);
        this.occluders.prepare();
        this.kernel.optimizeIfDue();
    }

    /** What is wrong with the meshes in and below an object, a line for each. */
    faultsBelow(root: Object3D): string[] {
        const faults: string[] = [];
        const checked = new Map<BufferGeometry, GeometryState>();
        root.traverse((object) => {
            if (!("isMesh" in object)) return;
            const { geometry, matrix, position, quaternion, scale } = object as Mesh;
            const state = checked.get(geometry) ?? this.geometries.exchange(undefined, geometry);
            checked.set(geometry, state);
            try {
                const numbers = object.matrixAutoUpdate ? [...position, ...quaternion, ...scale] : matrix.elements;
                if (!numbers.every(Number.isFinite)) throw new Refusal("its transform is not finite");
                if (state.isCurrent && state.isRigid && !isBatch(object)) state.box();
            } catch (error) {
                if (!(error instanceof Refusal)) throw error;
                faults.push(`${describe(object)} cannot occlude: ${error.message}`);
            }
        });
        // They are held until the next frame has taken them up, so that none is measured twice.
        for (const state of checked.values()) this.#held.push(state);
        return faults;
    }

    dispose(): void {
        this.#link.session = undefined;
        this.passes = undefined;
        undo(this.renderer, "render", this.#render);
        this.tracker.dispose();
        this.occluders.dispose();
        this.#shadows.dispose();
    }

    /** The renderer calls `onBeforeRender` once the matrices, the camera and the target are final. That is overridden for
     * the length of the call only, so users may set it as they like. */
    #renderWith(draw: () => void): void {
        const { scene } = this;
        // A render within a render, as for a mirror, finds the override in place.
        const hook = this.#isRendering
            ? undefined
            : override(scene, "onBeforeRender", (original) => (...args) => {
                  original.apply(scene, args);
                  if (args[0] === this.renderer && this.#link.session) this.#cull(args[2]);
              });
        this.#isRendering = true;
        this.passes = undefined;
        try {
            draw();
        } finally {
            // What is left of an outer render is not culled, since the inner one may have renumbered the objects.
            this.passes = undefined;
            if (hook) {
                this.#isRendering = false;
                undo(scene, "onBeforeRender", hook);
            }
        }
    }

    #cull(camera: Camera): void {
        const start = performance.now();
        const { kernel, renderer, owner } = this;
        this.#shadows.beginRender();
        if (this.#arrivals !== this.occluders.arrivals) this.pacing.wake();
        const eyes = eyesOf(renderer, camera);
        let skipped = owner.enabled ? hindrance(renderer, this.scene, eyes) : "it is not enabled";
        if (!skipped && this.pacing.rests(camera)) skipped = "next to nothing was hidden a moment ago";
        let frame: Frame | undefined;
        try {
            if (!skipped) {
                this.follow(camera);
                const { effort, cullsCasters } = owner;
                const job = { renderer, camera, eyes, effort, cullsCasters, deadline: owner.deadline ?? Infinity, isCoarse: this.#isCoarse };
                frame = new Frame(kernel, this.tracker, this.#shadows, job);
            }
        } catch (error) {
            if (!(error instanceof Refusal)) throw error;
            skipped = error.message;
        }
        this.passes = frame;
        this.#arrivals = this.occluders.arrivals;

        const casters = frame?.casters.reduce((sum, { count }) => sum + count, 0) ?? 0;
        const deadlineReached = frame !== undefined && kernel.calls.is_out_of_time() !== 0;
        if (frame && !deadlineReached) {
            this.pacing.note(camera, frame.visible, frame.occluded + frame.casters.length * kernel.objectCount - casters);
        }
        Object.assign(owner.stats, {
            objects: kernel.objectCount,
            visible: frame?.visible ?? kernel.objectCount,
            occluded: frame?.occluded ?? 0,
            casters,
            occluders: kernel.occluderCount,
            pendingTriangles: this.occluders.pendingTriangles,
            milliseconds: performance.now() - start,
            deadlineReached,
            skipped: skipped ?? null,
        } satisfies Stats);
    }
}
