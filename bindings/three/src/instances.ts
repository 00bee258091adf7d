// The copies of a geometry that a mesh draws: one, those of an `InstancedMesh`, or those of a `BatchedMesh`.

import { Matrix4 } from "three";
import type { BatchedMesh, InstancedMesh, Mesh, Texture } from "three";

import type { Range } from "./geometries.js";

/** What three.js keeps to itself of a batch. Its public methods throw at a deleted instance, and tell of no change. */
interface BatchInternals {
    _instanceInfo: { active: boolean; visible: boolean; geometryIndex: number }[];
    _geometryInfo: Range[];
    _matricesTexture: Texture;
    _visibilityChanged: boolean;
}

export function internalsOf(batch: BatchedMesh): BatchInternals {
    return batch as unknown as BatchInternals;
}

export interface Instances {
    /** Returns whether they have changed since the last call. */
    refresh(): boolean;
    /** Visits each that is drawn, with its transform within the mesh; and for a batch, with its triangles. */
    forEach(visit: (id: number, transform: Matrix4, range?: Range) => void): void;
}

const transform = new Matrix4();

class Instanced implements Instances {
    #matrices: unknown;
    #version = -1;
    #count = -1;

    constructor(private readonly mesh: InstancedMesh) {}

    refresh(): boolean {
        const { instanceMatrix, count } = this.mesh;
        const hasChanged = instanceMatrix !== this.#matrices || instanceMatrix.version !== this.#version || count !== this.#count;
        this.#matrices = instanceMatrix;
        this.#version = instanceMatrix.version;
        this.#count = count;
        return hasChanged;
    }

    forEach(visit: (id: number, transform: Matrix4) => void): void {
        const { instanceMatrix, count } = this.mesh;
        for (let id = 0; id < Math.min(count, instanceMatrix.count); id += 1) visit(id, transform.fromArray(instanceMatrix.array, 16 * id));
    }
}

class Batched implements Instances {
    #matrices: unknown;
    #version = -1;
    /** By instance, the number of its geometry; or -1 if it is not drawn. */
    readonly #geometries: number[] = [];

    constructor(private readonly mesh: BatchedMesh) {}

    refresh(): boolean {
        const { _instanceInfo: instances, _matricesTexture: matrices } = internalsOf(this.mesh);
        let hasChanged = matrices !== this.#matrices || matrices.version !== this.#version || instances.length !== this.#geometries.length;
        this.#matrices = matrices;
        this.#version = matrices.version;
        this.#geometries.length = instances.length;
        for (let id = 0; id < instances.length; id += 1) {
            const { active, visible, geometryIndex } = instances[id];
            const geometry = active && visible ? geometryIndex : -1;
            hasChanged ||= geometry !== this.#geometries[id];
            this.#geometries[id] = geometry;
        }
        return hasChanged;
    }

    forEach(visit: (id: number, transform: Matrix4, range: Range) => void): void {
        const ranges = internalsOf(this.mesh)._geometryInfo;
        this.#geometries.forEach((geometry, id) => {
            if (geometry >= 0) visit(id, this.mesh.getMatrixAt(id, transform), { start: ranges[geometry].start, count: ranges[geometry].count });
        });
    }
}

export function isBatch(object: object): object is BatchedMesh {
    return "isBatchedMesh" in object;
}

/** `undefined` for a plain mesh. */
export function instancesOf(mesh: Mesh): Instances | undefined {
    if (isBatch(mesh)) return new Batched(mesh);
    return "isInstancedMesh" in mesh ? new Instanced(mesh as InstancedMesh) : undefined;
}
