// Culls one render of the scene.

import { Box3, Frustum, FrustumArray, Matrix4, Vector3 } from "three";
import type { ArrayCamera, Camera, WebGLRenderer } from "three";

import { Context } from "./entry.js";
import type { Entry } from "./entry.js";
import type { AnyFrustum, Pass, Passes } from "./hooks.js";
import { Refusal } from "./kernel.js";
import type { Kernel } from "./kernel.js";
import { Trait } from "./materials.js";
import type { Casters, Shadows } from "./shadows.js";
import type { Tracker } from "./tracker.js";
import type { Effort } from "./types.js";
import { projectionAround, sampleCount, transmissionViewsOf, viewsOf } from "./views.js";
import type { Eye } from "./views.js";

/** With more objects than this that may reveal what is hidden, nothing is culled. */
const MAX_REVEALING = 32;
const IDENTITY = new Matrix4();

export interface Job {
    renderer: WebGLRenderer;
    camera: Camera;
    eyes: Eye[];
    effort: Effort;
    /** In milliseconds, or infinite. */
    deadline: number;
    cullsCasters: boolean;
    /** Whether the GPU snaps vertices coarsely. */
    isCoarse: boolean;
}

/** What the unusual objects that are drawn ask of a frame. */
interface Demands {
    revealing: Entry[];
    hasTransmission: boolean;
    /** A callback may clear the depth buffer before the transparent objects are drawn. */
    hasCallback: boolean;
    /** Whether something that receives shadows may lie outside the box around all that the culler knows; and whether it
     * may show through a wall. */
    hasUnknownReceiver: boolean;
    hasHiddenReceiver: boolean;
}

function frustumOf(camera: Camera): Frustum | FrustumArray {
    if ("isArrayCamera" in camera) return new FrustumArray().setFromArrayCamera(camera as ArrayCamera);
    const toClip = new Matrix4().multiplyMatrices(camera.projectionMatrix, camera.matrixWorldInverse);
    return new Frustum().setFromProjectionMatrix(toClip, undefined, camera.reversedDepth);
}

function survey(odd: Entry[], camera: Camera, frustum: AnyFrustum): Demands {
    const demands: Demands = { revealing: [], hasTransmission: false, hasCallback: false, hasUnknownReceiver: false, hasHiddenReceiver: false };
    for (const entry of odd) {
        const { mesh, traits, context } = entry;
        const isDrawn = mesh.layers.test(camera.layers) && (!mesh.frustumCulled || mesh.intersectsFrustum(frustum));
        if (entry.mayBeDropped) entry.setDropped(!isDrawn);
        if (!isDrawn) continue;
        if (traits & Trait.REVEALS) demands.revealing.push(entry);
        demands.hasTransmission ||= (traits & Trait.TRANSMITS) !== 0;
        demands.hasCallback ||= (context & Context.CALLS_BACK) !== 0;
        if (context & Context.RECEIVES && entry.index < 0) {
            demands.hasUnknownReceiver ||= entry.instanceIndices.length === 0;
            demands.hasHiddenReceiver ||= (traits & Trait.THROUGH_WALLS) !== 0;
        }
    }
    return demands;
}

/** The box around the eyes' frustums. */
function boxAround(eyes: Eye[]): Box3 {
    const box = new Box3();
    for (const { camera } of eyes) {
        const toWorld = new Matrix4().multiplyMatrices(camera.projectionMatrix, camera.matrixWorldInverse).invert();
        for (let bits = 0; bits < 8; bits += 1) {
            const corner = new Vector3(bits & 1 ? 1 : -1, bits & 2 ? 1 : -1, bits & 4 ? 1 : camera.reversedDepth ? 0 : -1);
            box.expandByPoint(corner.applyMatrix4(toWorld));
        }
    }
    return box;
}

export class Frame implements Passes {
    readonly visible: number;
    readonly occluded: number;
    readonly casters: Casters[] = [];
    readonly #job: Job;
    readonly #frustum: Frustum | FrustumArray;
    readonly #main: Pass;
    /** The renderer asks about one frustum thousands of times in a row. */
    #lastFrustum: unknown;
    #lastPass: Pass | undefined;

    /** Throws a `Refusal` if nothing may be culled. */
    constructor(kernel: Kernel, tracker: Tracker, shadows: Shadows, job: Job) {
        const { renderer, camera, eyes } = job;
        this.#job = job;
        this.#frustum = frustumOf(camera);
        const demands = survey(tracker.odd, camera, this.#frustum);
        const { revealing } = demands;
        if (revealing.length > MAX_REVEALING || revealing.some((entry) => entry.traits & Trait.UNBOUNDED)) {
            throw new Refusal("a stencil, a depth function or a mask may reveal what is hidden");
        }

        const views = eyes.flatMap((eye) => viewsOf(eye, sampleCount(renderer)));
        if (demands.hasTransmission) views.push(...eyes.flatMap((eye) => transmissionViewsOf(renderer, eye)));
        const setCamera = (eye: Camera, projection: Matrix4): void => {
            kernel.numbers.set(eye.matrixWorldInverse.elements);
            kernel.numbers.set(projection.elements, 16);
        };
        // For this frame, one more object widens the box in which shadows are received.
        let reach = -1;
        let cullsCasters = job.cullsCasters && tracker.lights.length > 0 && !demands.hasHiddenReceiver && revealing.length === 0;
        try {
            if (cullsCasters && demands.hasUnknownReceiver) reach = kernel.placeObject(-1, IDENTITY, boxAround(eyes));
        } catch (error) {
            if (!(error instanceof Refusal)) throw error;
            cullsCasters = false;
        }
        try {
            kernel.calls.begin_frame(job.effort === "fast", job.deadline / views.length, job.isCoarse);
            for (const { camera: eye, width, height, samples, isYDown } of views) {
                setCamera(eye, eye.projectionMatrix);
                const { mask } = eye.layers;
                kernel.check(kernel.calls.add_view(width, height, eye.reversedDepth, mask, mask & camera.layers.mask, samples, isYDown));
            }
            for (const { box, mesh } of revealing.filter((entry) => !entry.box.isEmpty())) {
                for (const eye of eyes) {
                    setCamera(eye.camera, projectionAround(eye, box, mesh.matrixWorld));
                    kernel.check(kernel.calls.keep_frustum(eye.camera.reversedDepth, eye.camera.layers.mask));
                }
            }
            this.visible = kernel.calls.kept() - Number(reach >= 0);
            this.#main = { mask: kernel.result(), isShadow: false, keepsTransparent: demands.hasCallback };
            this.occluded = kernel.calls.occluded_count();
            if (cullsCasters) this.casters = shadows.cull(kernel, tracker.lights);
        } finally {
            if (reach >= 0) kernel.removeObject(reach);
        }
    }

    byFrustum(frustum: AnyFrustum | Frustum): Pass | undefined {
        if (frustum !== this.#lastFrustum) {
            this.#lastFrustum = frustum;
            this.#lastPass = this.#shadowPass(({ shadow }) => shadow.getFrustum() === frustum) ?? (this.#isMain(frustum) ? this.#main : undefined);
        }
        return this.#lastPass;
    }

    byCamera(camera: Camera): Pass | undefined {
        const isMain = this.#job.eyes.some((eye) => eye.camera === camera);
        return isMain ? this.#main : this.#shadowPass(({ shadow }) => shadow.camera === camera);
    }

    #shadowPass(matches: (casters: Casters) => boolean): Pass | undefined {
        const [casters, another] = this.casters.filter(matches);
        return casters && !another ? { mask: casters.mask, isShadow: true, keepsTransparent: false } : undefined;
    }

    /** The renderer keeps its frustum to itself, so it is known by its planes. */
    #isMain(frustum: AnyFrustum | Frustum): boolean {
        const own = this.#frustum;
        if (!("planes" in own)) return frustum instanceof FrustumArray;
        return "planes" in frustum && frustum.planes.every((plane, index) => plane.equals(own.planes[index]));
    }
}
