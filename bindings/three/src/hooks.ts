// How the renderer is told what to leave out. It asks each mesh whether that meets a frustum, and has a batch sort its
// instances just before they are drawn.

import type { BatchedMesh, Camera, Frustum, Material, Mesh } from "three";

import { internalsOf, isBatch } from "./instances.js";
import { keeps } from "./kernel.js";
import type { Mask } from "./kernel.js";
import { override, undo } from "./override.js";

export type AnyFrustum = Parameters<Mesh["intersectsFrustum"]>[0];

/** What is kept for one pass of a render. */
export interface Pass {
    mask: Mask;
    isShadow: boolean;
    /** Whether transparent objects are all kept. */
    keepsTransparent: boolean;
}

/** The passes of the render that is under way. Each gives `undefined` where nothing is to be left out. */
export interface Passes {
    byFrustum(frustum: AnyFrustum | Frustum): Pass | undefined;
    byCamera(camera: Camera): Pass | undefined;
}

/** What the hooks know of their mesh. */
export interface Hooked {
    readonly mesh: Mesh;
    /** Its bit in a mask, and for a batch each instance's; or -1 if it is not to be culled. */
    readonly index: number;
    readonly instanceIndices: readonly number[];
    /** Whether it may be left out of a pass at all. */
    mayLeave(pass: Pass): boolean;
}

/** Installs a mesh's hooks, and returns the function that removes them. */
export function hook(entry: Hooked, frame: { passes: Passes | undefined }): () => void {
    const { mesh } = entry;
    if (isBatch(mesh)) return hookBatch(entry, mesh, frame);
    const method = override(
        mesh,
        "intersectsFrustum",
        (original) =>
            function (this: Mesh, frustum) {
                const pass = frame.passes?.byFrustum(frustum);
                if (pass && !keeps(pass.mask, entry.index) && this === mesh && entry.mayLeave(pass)) return false;
                return original.call(this, frustum);
            },
    );
    return () => undo(mesh, "intersectsFrustum", method);
}

function hookBatch(entry: Hooked, batch: BatchedMesh, frame: { passes: Passes | undefined }): () => void {
    /** Has the batch list its instances, with a sort that also drops the hidden ones and keeps the others' order. */
    const filtered = (camera: Camera, material: Material, list: () => void): void => {
        const pass = frame.passes?.byCamera(camera);
        if (!pass || !batch.perObjectFrustumCulled || !entry.mayLeave(pass)) return list();
        const { sortObjects, customSort } = batch;
        batch.sortObjects = true;
        batch.customSort = (items, camera) => {
            if (sortObjects && customSort) customSort.call(batch, items, camera);
            let count = 0;
            for (const item of items as (typeof items[number] & { index: number })[]) {
                if (keeps(pass.mask, entry.instanceIndices[item.index] ?? -1)) items[count++] = item;
            }
            items.length = count;
            if (sortObjects && !customSort) items.sort((a, b) => (material.transparent ? b.z - a.z : a.z - b.z));
        };
        try {
            list();
        } finally {
            Object.assign(batch, { sortObjects, customSort });
            // Otherwise it might draw this list again.
            internalsOf(batch)._visibilityChanged = true;
        }
    };
    const beforeRender = override(batch, "onBeforeRender", (original) => (...args) => filtered(args[2], args[4], () => original.apply(batch, args)));
    const beforeShadow = override(batch, "onBeforeShadow", (original) => (...args) => filtered(args[3], args[5], () => original.apply(batch, args)));
    return () => {
        undo(batch, "onBeforeRender", beforeRender);
        undo(batch, "onBeforeShadow", beforeShadow);
    };
}
