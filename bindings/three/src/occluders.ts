// Occluders, and preparing their meshes a little at a time.
//
// A *shape* is some triangles of a geometry, cut into chunks that each take a millisecond or two. A chunk first gets a
// quick mesh, which costs a tenth as much to make, and later a thorough one, which is quicker to cull with.

import { Matrix4 } from "three";
import type { Side } from "three";

import type { GeometryState, Range } from "./geometries.js";
import { Refusal } from "./kernel.js";
import type { Kernel } from "./kernel.js";

const CHUNK_CORNERS = 3 * 2048;
/** The work of one frame or one task, in triangles of a quick mesh; what a mesh costs beyond its triangles; and how many
 * times as much a thorough one does. */
const WORK_AT_ONCE = 20_000;
const OVERHEAD = 20;
const THOROUGH_COST = 10;
/** A geometry that has changed is not prepared thoroughly until it has rested this long, in milliseconds. */
const REST = 1000;

export class Shape {
    readonly placements = new Set<Placement>();
    /** The meshes of the chunks so far, of which the first are `thorough`. */
    readonly meshes: number[] = [];
    thorough = 0;
    readonly born = performance.now();

    constructor(
        readonly key: string,
        readonly geometry: GeometryState,
        readonly dataRevision: number,
        readonly range: Range,
        readonly side: Side,
    ) {}

    get chunkCount(): number {
        return Math.ceil(this.range.count / CHUNK_CORNERS);
    }
}

/** A shape in one place. */
export class Placement {
    readonly transform = new Matrix4();
    /** One for each of the shape's meshes. It has fewer if the culler has refused its transform. */
    readonly occluders: number[] = [];
    layers = 0;

    constructor(readonly shape: Shape) {}
}

export class Occluders {
    readonly #shapes = new Map<string, Shape>();
    /** Those that lack a mesh, and those that have a quick one. */
    readonly #unprepared = new Set<Shape>();
    readonly #quick = new Set<Shape>();
    #timer: ReturnType<typeof setTimeout> | undefined;
    #waiting: (() => void)[] = [];
    /** Rises whenever a chunk begins to occlude. */
    arrivals = 0;

    constructor(private readonly kernel: Kernel) {}

    get pendingTriangles(): number {
        let corners = 0;
        for (const shape of this.#unprepared) corners += shape.range.count - shape.meshes.length * CHUNK_CORNERS;
        return corners / 3;
    }

    /** Gives a placement for some sound triangles: the `old` one, if that is of the same. The caller removes an old one
     * that it does not get back. */
    place(old: Placement | undefined, geometry: GeometryState, range: Range, side: Side, transform: Matrix4): Placement {
        const { shape } = old ?? {};
        const isSame =
            shape?.geometry === geometry &&
            shape.dataRevision === geometry.dataRevision &&
            shape.range.start === range.start &&
            shape.range.count === range.count &&
            shape.side === side;
        const placement = old && isSame ? old : new Placement(this.#shape(geometry, range, side));
        if (placement === old && old.transform.equals(transform)) return old;
        placement.transform.copy(transform);
        placement.shape.placements.add(placement);
        this.#enter(placement, true);
        return placement;
    }

    /** On no layer, it hides nothing. */
    setLayers(placement: Placement, layers: number): void {
        if (placement.layers === layers) return;
        placement.layers = layers;
        for (const occluder of placement.occluders) this.kernel.calls.set_occluder_layers(occluder, layers);
    }

    remove(placement: Placement): void {
        const { shape, occluders } = placement;
        for (const occluder of occluders.splice(0)) this.kernel.removeOccluder(occluder);
        shape.placements.delete(placement);
        if (shape.placements.size > 0) return;
        for (const mesh of shape.meshes.splice(0)) this.kernel.calls.remove_mesh(mesh);
        this.#shapes.delete(shape.key);
        this.#unprepared.delete(shape);
        this.#quick.delete(shape);
    }

    #shape(geometry: GeometryState, range: Range, side: Side): Shape {
        const key = `${geometry.source.id} ${geometry.dataRevision} ${range.start} ${range.count} ${side}`;
        let shape = this.#shapes.get(key);
        if (shape?.geometry !== geometry) {
            shape = new Shape(key, geometry, geometry.dataRevision, range, side);
            this.#shapes.set(key, shape);
            this.#unprepared.add(shape);
        }
        return shape;
    }

    /** Gives a placement an occluder for each mesh that its shape has. */
    #enter({ shape, occluders, transform, layers }: Placement, hasMoved: boolean): void {
        const { kernel } = this;
        try {
            kernel.numbers.set(transform.elements);
            if (hasMoved) for (const occluder of occluders) kernel.check(kernel.calls.move_occluder(occluder));
            while (occluders.length < shape.meshes.length) {
                const occluder = kernel.addOccluder(shape.meshes[occluders.length], transform);
                kernel.calls.set_occluder_layers(occluder, layers);
                occluders.push(occluder);
            }
        } catch (error) {
            // It hides nothing. Its object's box has the same transform, and is reported.
            if (!(error instanceof Refusal)) throw error;
            for (const occluder of occluders.splice(0)) kernel.removeOccluder(occluder);
        }
    }

    /** Does a frame's share of the quick meshes, and leaves the rest to tasks between frames. */
    prepare(): void {
        this.#makeQuickMeshes();
        this.#schedule();
    }

    /** Resolves once every shape has its meshes. */
    ready(): Promise<void> {
        this.#schedule();
        return this.#unprepared.size === 0 ? Promise.resolve() : new Promise((resolve) => this.#waiting.push(resolve));
    }

    dispose(): void {
        clearTimeout(this.#timer);
        for (const resolve of this.#waiting.splice(0)) resolve();
    }

    #schedule(): void {
        if (this.#timer !== undefined || this.#unprepared.size + this.#quick.size + this.#waiting.length === 0) return;
        this.#timer = setTimeout(() => {
            this.#timer = undefined;
            const hasWorked = this.#makeQuickMeshes() || this.#makeThoroughMeshes();
            if (!hasWorked || this.#unprepared.size === 0) for (const resolve of this.#waiting.splice(0)) resolve();
            // What is left waits for its geometry to rest, or for a frame to notice its change.
            if (hasWorked) this.#schedule();
        });
    }

    /** Returns whether it made any. */
    #makeQuickMeshes(): boolean {
        let work = 0;
        for (const shape of this.#unprepared) {
            while (work < WORK_AT_ONCE && shape.meshes.length < shape.chunkCount) {
                const chunk = this.#chunk(shape, shape.meshes.length, true);
                if (!chunk) break;
                work += chunk.work;
                shape.meshes.push(chunk.mesh);
                for (const placement of shape.placements) this.#enter(placement, false);
                this.arrivals += 1;
            }
            if (shape.meshes.length === shape.chunkCount) {
                this.#unprepared.delete(shape);
                this.#quick.add(shape);
            }
            if (work >= WORK_AT_ONCE) break;
        }
        return work > 0;
    }

    #makeThoroughMeshes(): boolean {
        let work = 0;
        for (const shape of this.#quick) {
            if (shape.dataRevision > 1 && performance.now() - shape.born < REST) continue;
            for (; work < WORK_AT_ONCE && shape.thorough < shape.chunkCount; shape.thorough += 1) {
                const chunk = this.#chunk(shape, shape.thorough, false);
                if (!chunk) continue;
                work += chunk.work * THOROUGH_COST;
                for (const { occluders } of shape.placements) {
                    if (shape.thorough < occluders.length) this.kernel.calls.set_occluder_mesh(occluders[shape.thorough], chunk.mesh);
                }
                this.kernel.calls.remove_mesh(shape.meshes[shape.thorough]);
                shape.meshes[shape.thorough] = chunk.mesh;
            }
            if (shape.thorough === shape.chunkCount) this.#quick.delete(shape);
            if (work >= WORK_AT_ONCE) break;
        }
        return work > 0;
    }

    /** `undefined` if the geometry is no longer what the shape was made of, or the culler refuses it. */
    #chunk({ geometry, dataRevision, range, side }: Shape, number: number, isQuick: boolean): { mesh: number; work: number } | undefined {
        if (!geometry.isCurrent || !geometry.isReadable || geometry.dataRevision !== dataRevision) return undefined;
        const count = Math.min(range.count - number * CHUNK_CORNERS, CHUNK_CORNERS);
        const { positions, indices } = geometry.triangles({ start: range.start + number * CHUNK_CORNERS, count });
        try {
            return { mesh: this.kernel.addMesh(positions, indices, side, isQuick), work: count / 3 + OVERHEAD };
        } catch (error) {
            if (error instanceof Refusal) return undefined;
            throw error;
        }
    }
}
