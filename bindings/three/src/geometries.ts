// Follows a geometry, and reads its triangles.

import { Box3, Sphere, Vector3 } from "three";
import type { BufferAttribute, BufferGeometry, InterleavedBufferAttribute } from "three";

import { Refusal } from "./kernel.js";

type Positions = BufferAttribute | InterleavedBufferAttribute;

/** Some corners of a geometry, counted in its index if it has one. */
export interface Range {
    start: number;
    count: number;
}

export interface Triangles {
    positions: Float32Array;
    indices: Uint32Array;
}

const point = new Vector3();

function versionOf(positions: Positions | undefined): number {
    return positions && "data" in positions ? positions.data.version : (positions?.version ?? 0);
}

export class GeometryState {
    users = 0;
    /** Rises with every change that matters; and the second only with those to the positions or the index. */
    revision = 0;
    dataRevision = 0;
    /** Whether its triangles are where its positions say: it has no morphs, and its data is in memory. */
    isRigid = false;
    #positions: Positions | undefined;
    #index: BufferAttribute | null = null;
    #positionsVersion = -1;
    #indexVersion = -1;
    /** The draw range, and then each group's range and material. */
    #ranges: number[] = [];
    readonly #sphere = new Sphere();
    /** By range. A box is a message if the data is unsound. */
    readonly #boxes = new Map<string, Box3 | string>();
    #isWithinSphere: boolean | undefined;

    constructor(readonly source: BufferGeometry) {}

    /** Whether the positions and the index are still those of the last `refresh`. */
    get isCurrent(): boolean {
        const { attributes, index } = this.source;
        const positions = attributes.position as Positions | undefined;
        return (
            positions === this.#positions &&
            versionOf(positions) === this.#positionsVersion &&
            index === this.#index &&
            (index?.version ?? 0) === this.#indexVersion
        );
    }

    /** Whether its data can still be read. Some programs free it once it is uploaded. */
    get isReadable(): boolean {
        return this.#positions?.itemSize === 3 && Boolean(this.#positions.array?.length) && this.#index?.array !== null;
    }

    get cornerCount(): number {
        return (this.#index ?? this.#positions)?.count ?? 0;
    }

    /** Returns whether it has changed. */
    refresh(): boolean {
        const { source } = this;
        let hasChanged = this.#refreshRanges();
        if (!this.isCurrent) {
            this.#positions = source.attributes.position;
            this.#positionsVersion = versionOf(this.#positions);
            this.#index = source.index;
            this.#indexVersion = source.index?.version ?? 0;
            this.#boxes.clear();
            this.#isWithinSphere = undefined;
            this.dataRevision += 1;
            hasChanged = true;
        }
        if (source.boundingSphere && !source.boundingSphere.equals(this.#sphere)) {
            this.#sphere.copy(source.boundingSphere);
            this.#isWithinSphere = undefined;
            hasChanged = true;
        }
        const isRigid = this.isReadable && source.morphAttributes.position === undefined && !("instanceCount" in source);
        hasChanged ||= isRigid !== this.isRigid;
        this.isRigid = isRigid;
        if (hasChanged) this.revision += 1;
        return hasChanged;
    }

    #refreshRanges(): boolean {
        const { drawRange, groups } = this.source;
        const old = this.#ranges;
        let isSame = old.length === 2 + 3 * groups.length && old[0] === drawRange.start && old[1] === drawRange.count;
        for (let group = 0; isSame && group < groups.length; group += 1) {
            const { start, count, materialIndex = -1 } = groups[group];
            isSame = old[2 + 3 * group] === start && old[3 + 3 * group] === count && old[4 + 3 * group] === materialIndex;
        }
        if (!isSame) {
            this.#ranges = [drawRange.start, drawRange.count, ...groups.flatMap((group) => [group.start, group.count, group.materialIndex ?? -1])];
        }
        return !isSame;
    }

    /** The whole triangles that are drawn of a group, or of all. */
    drawn({ start, count }: Range = { start: 0, count: Infinity }): Range {
        const { drawRange } = this.source;
        const first = Math.max(start, drawRange.start, 0);
        const end = Math.min(start + count, drawRange.start + drawRange.count, this.cornerCount);
        return { start: Math.floor(first), count: Math.max(Math.floor((end - first) / 3) * 3, 0) };
    }

    /** The box around some corners, or around all. Throws a `Refusal` if any is unsound. */
    box(range: Range = { start: 0, count: this.cornerCount }): Box3 {
        const key = `${range.start} ${range.count}`;
        const box = this.#boxes.get(key) ?? this.#measure(range);
        this.#boxes.set(key, box);
        if (typeof box === "string") throw new Refusal(box);
        return box;
    }

    #measure({ start, count }: Range): Box3 | string {
        const positions = this.#positions as Positions;
        // The vertices from the least index to the greatest are measured, each once.
        let [first, last] = [start, start + count - 1];
        if (this.#index) {
            const indices = this.#index.array;
            [first, last] = [Infinity, -1];
            for (let corner = start; corner < start + count; corner += 1) {
                if (indices[corner] < first) first = indices[corner];
                if (indices[corner] > last) last = indices[corner];
            }
        }
        if (last >= positions.count) return `its index ${last} is out of range: there are ${positions.count} vertices`;
        const box = new Box3();
        for (let vertex = first; vertex <= last; vertex += 1) {
            point.fromBufferAttribute(positions, vertex);
            if (!Number.isFinite(point.x + point.y + point.z)) return `its vertex ${vertex} is not finite`;
            box.expandByPoint(point);
        }
        return box;
    }

    /** Whether the sphere that three.js culls by holds all the vertices. It does not follow them by itself. */
    get isWithinSphere(): boolean {
        const positions = this.#positions as Positions;
        if (this.#isWithinSphere === undefined && this.source.boundingSphere) {
            const limit = (this.#sphere.radius * (1 + 1e-6)) ** 2;
            let vertex = 0;
            while (vertex < positions.count && point.fromBufferAttribute(positions, vertex).distanceToSquared(this.#sphere.center) <= limit) {
                vertex += 1;
            }
            this.#isWithinSphere = vertex === positions.count;
        }
        return this.#isWithinSphere ?? true;
    }

    /** Some corners that are sound, with only the vertices that they use. */
    triangles({ start, count }: Range): Triangles {
        const source = this.#positions as Positions;
        const positions = new Float32Array(3 * count);
        const indices = new Uint32Array(count);
        const numbers = new Map<number, number>();
        for (let corner = 0; corner < count; corner += 1) {
            const vertex = this.#index ? this.#index.array[start + corner] : start + corner;
            let number = numbers.get(vertex);
            if (number === undefined) {
                number = numbers.size;
                numbers.set(vertex, number);
                point.fromBufferAttribute(source, vertex).toArray(positions, 3 * number);
            }
            indices[corner] = number;
        }
        return { positions: positions.subarray(0, 3 * numbers.size), indices };
    }
}
