// The WebAssembly module of `../wasm`, with one instance for each scene.

import type { Box3, Matrix4, Side } from "three";

/** A bit for each object. */
export type Mask = Uint32Array;

type Flag = boolean;

interface Exports {
    memory: WebAssembly.Memory;
    start(): number;
    result(): number;
    result_length(): number;
    positions(count: number): number;
    indices(count: number): number;
    add_mesh(side: Side, isQuick: Flag): number;
    remove_mesh(mesh: number): number;
    add_object(): number;
    move_object(index: number): number;
    set_object_layers(index: number, layers: number): number;
    remove_object(index: number): number;
    add_occluder(mesh: number): number;
    move_occluder(occluder: number): number;
    set_occluder_mesh(occluder: number, mesh: number): number;
    set_occluder_layers(occluder: number, layers: number): number;
    remove_occluder(occluder: number): number;
    optimize(): void;
    begin_frame(isFast: Flag, milliseconds: number, isCoarse: Flag): void;
    add_view(width: number, height: number, isReversed: Flag, layers: number, occluderLayers: number, samples: number, isYDown: Flag): number;
    keep_frustum(isReversed: Flag, layers: number): number;
    kept(): number;
    occluded_count(): number;
    is_out_of_time(): number;
    sun_casters(margin: number): number;
    lamp_casters(range: number, halfAngle: number, margin: number): number;
    read_depth(width: number, height: number): number;
}

/** The culler has refused an input, and changed nothing. */
export class Refusal extends Error {}

/** Each module is compiled once. */
const modules = new Map<string, Promise<WebAssembly.Module>>();

async function fetchModule(url: string): Promise<WebAssembly.Module> {
    const response = await fetch(url);
    const bytes = await response.arrayBuffer();
    // A development server may answer for a missing file with its index page.
    if (!response.ok || !WebAssembly.validate(bytes)) {
        throw new Error(
            `portcullis-three: ${url} is not its module (status ${response.status}), or this browser lacks ` +
                "WebAssembly SIMD. If a bundler has moved the file, give its address as the option `wasm`.",
        );
    }
    return WebAssembly.compile(bytes);
}

function compile(source: string | URL | BufferSource): Promise<WebAssembly.Module> {
    if (typeof source !== "string" && !(source instanceof URL)) return WebAssembly.compile(source);
    const url = String(source);
    const module = modules.get(url) ?? fetchModule(url);
    modules.set(url, module);
    module.catch(() => modules.delete(url));
    return module;
}

function usualAddress(): string {
    const { href } = new URL("./portcullis.wasm", import.meta.url);
    // Before version 8, Vite's development server moves a package's scripts and not its other files.
    return href.replace("/node_modules/.vite/deps/portcullis.wasm", "/node_modules/portcullis-three/dist/portcullis.wasm");
}

export class Kernel {
    objectCount = 0;
    occluderCount = 0;
    /** Objects and occluders that were added since the scene was last sorted as a whole. */
    #added = 0;
    readonly #numbersAt: number;
    #numbers = new Float64Array(0);

    private constructor(readonly calls: Exports) {
        this.#numbersAt = calls.start() >>> 0;
    }

    static async create(source: string | URL | BufferSource = usualAddress()): Promise<Kernel> {
        const instance = await WebAssembly.instantiate(await compile(source), { host: { now: () => performance.now() } });
        return new Kernel(instance.exports as unknown as Exports);
    }

    /** The arguments of the next call. Growing the memory empties every view of it. */
    get numbers(): Float64Array {
        if (this.#numbers.length === 0) this.#numbers = new Float64Array(this.calls.memory.buffer, this.#numbersAt, 32);
        return this.#numbers;
    }

    /** Passes on what a call has returned, unless that is a failure. */
    check(returned: number): number {
        if (returned < 0) throw new Refusal(String.fromCodePoint(...this.result()));
        return returned;
    }

    /** A copy of the last call's words. */
    result(): Uint32Array<ArrayBuffer> {
        return new Uint32Array(this.calls.memory.buffer, this.calls.result() >>> 0, this.calls.result_length()).slice();
    }

    addMesh(positions: Float32Array, indices: Uint32Array, side: Side, isQuick: boolean): number {
        const positionsAt = this.calls.positions(positions.length / 3) >>> 0;
        const indicesAt = this.calls.indices(indices.length) >>> 0;
        new Float32Array(this.calls.memory.buffer, positionsAt).set(positions);
        new Uint32Array(this.calls.memory.buffer, indicesAt).set(indices);
        return this.check(this.calls.add_mesh(side, isQuick));
    }

    /** Moves an object, or with an index of -1 adds one. Returns its index. */
    placeObject(index: number, transform: Matrix4, { min, max }: Box3): number {
        const { numbers } = this;
        numbers.set(transform.elements);
        min.toArray(numbers, 16);
        max.toArray(numbers, 19);
        if (index >= 0) {
            this.check(this.calls.move_object(index));
            return index;
        }
        const added = this.check(this.calls.add_object());
        this.objectCount += 1;
        this.#added += 1;
        return added;
    }

    removeObject(index: number): void {
        this.check(this.calls.remove_object(index));
        this.objectCount -= 1;
    }

    addOccluder(mesh: number, transform: Matrix4): number {
        this.numbers.set(transform.elements);
        const added = this.check(this.calls.add_occluder(mesh));
        this.occluderCount += 1;
        this.#added += 1;
        return added;
    }

    removeOccluder(occluder: number): void {
        this.check(this.calls.remove_occluder(occluder));
        this.occluderCount -= 1;
    }

    /** Sorts the scene as a whole once much of it is new. That takes about as long as the adding did. */
    optimizeIfDue(): void {
        if (this.#added > 64 && 3 * this.#added > this.objectCount + this.occluderCount) {
            this.calls.optimize();
            this.#added = 0;
        }
    }
}

/** An object with an index of -1 is unknown to the culler, and in every mask. */
export function keeps(mask: Mask, index: number): boolean {
    return index < 0 || ((mask[index >>> 5] >>> (index & 31)) & 1) === 1;
}
