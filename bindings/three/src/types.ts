/** `"fast"` spends no time on proofs that seldom pay, and so keeps somewhat more. Neither changes the picture. */
export type Effort = "thorough" | "fast";

export interface Options {
    /** Where the WebAssembly module is, if not beside this package's scripts; or its bytes. */
    wasm?: string | URL | BufferSource;
    effort?: Effort;
    /** See {@link OcclusionCulling.deadline}. */
    deadline?: number | null;
}

/** Of the last render of the scene. An instance of a `BatchedMesh` counts as an object. */
export interface Stats {
    /** The objects that may be culled. Those that are always kept are in none of these counts. */
    objects: number;
    /** Those of them that were kept. */
    visible: number;
    /** Those of them that lay in the frustum, and were culled. */
    occluded: number;
    /** The shadow casters that were kept, summed over the lights whose casters were culled. */
    casters: number;
    /** The occluders that are in place. A large mesh counts as several. */
    occluders: number;
    /** The triangles that are still being prepared, and hide nothing meanwhile. */
    pendingTriangles: number;
    /** The time spent on following the scene and culling, in milliseconds. */
    milliseconds: number;
    /** Whether the deadline came, so that more was kept. */
    deadlineReached: boolean;
    /** Why nothing was culled, or `null`. */
    skipped: string | null;
}
