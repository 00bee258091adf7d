// One drawn thing of the scene, as the culler has it: a box or some boxes to test, and its occluders.

import { BatchedMesh, Box3, DoubleSide, Matrix4, Mesh, Object3D } from "three";
import type { BufferGeometry, Material, Side } from "three";

import type { GeometryState, Range } from "./geometries.js";
import { hook } from "./hooks.js";
import type { Hooked, Pass, Passes } from "./hooks.js";
import { instancesOf, isBatch } from "./instances.js";
import type { Instances } from "./instances.js";
import { Refusal } from "./kernel.js";
import type { Kernel } from "./kernel.js";
import { KEPT, Trait } from "./materials.js";
import type { MaterialState } from "./materials.js";
import type { Occluders, Placement } from "./occluders.js";
import { beneath } from "./override.js";
import type { Shared } from "./shared.js";

/** What an object has from those above it, and from itself. */
export const Context = {
    SHOWN: 1,
    OCCLUDES: 2,
    /** It, or its group, has a `renderOrder`. */
    ORDERED: 4,
    /** It lies in an `LOD` that fades from one level to the next. */
    FADES: 8,
    /** It has a function that the renderer calls when it is drawn. That may do anything. */
    CALLS_BACK: 16,
    RECEIVES: 32,
    /** Its `intersectsFrustum` is not the usual one. */
    CULLS_ITSELF: 64,
} as const;

/** What all entries share. */
export interface World {
    readonly kernel: Kernel;
    readonly occluders: Occluders;
    readonly materials: Shared<Material | Material[], MaterialState>;
    readonly geometries: Shared<BufferGeometry, GeometryState>;
    /** Those of the render that is under way. */
    passes: Passes | undefined;
    report(error: Error): void;
}

const { onBeforeRender, onAfterRender, onBeforeShadow, onAfterShadow } = Object3D.prototype;
const IDENTITY = new Matrix4();
const placed = new Matrix4();
const placedBox = new Box3();

export function describe(object: Object3D): string {
    return `${object.type} ${object.name ? JSON.stringify(object.name) : `with the id ${object.id}`}`;
}

/** Under a shear, three.js's bounding spheres come out too small. */
function isSheared({ elements }: Matrix4): boolean {
    const dot = (a: number, b: number) => elements[a] * elements[b] + elements[a + 1] * elements[b + 1] + elements[a + 2] * elements[b + 2];
    const areSquare = (a: number, b: number) => dot(a, b) ** 2 <= 1e-10 * dot(a, a) * dot(b, b);
    return !(areSquare(0, 4) && areSquare(4, 8) && areSquare(8, 0));
}

export class Entry implements Hooked {
    index = -1;
    instanceIndices: number[] = [];
    context = 0;
    /** The traits of its materials, and `UNBOUNDED` if its geometry is not known. */
    traits = 0;
    /** In its own space. It is empty where the traits say `UNBOUNDED`. */
    readonly box = new Box3();
    /** Whether three.js's own culling might drop it while it is in view. It must not occlude then. */
    mayBeDropped = false;

    readonly #transform = new Matrix4();
    readonly #instances: Instances | undefined;
    #unhook: (() => void) | undefined;
    /** The methods that it is taken to have, with this package's hooks. */
    #intersectsFrustum: unknown;
    #onBeforeRender: unknown = onBeforeRender;
    #cullsItself = false;
    #material: MaterialState;
    #geometry: GeometryState;
    #materialRevision = -1;
    #geometryRevision = -1;
    #layers = 0;
    #placements: Placement[] = [];
    #fault = "";

    /** It may also be a line, points or a sprite, which have the same fields. Those are only looked at for their materials. */
    constructor(
        readonly mesh: Mesh,
        private readonly world: World,
    ) {
        this.#material = world.materials.exchange(undefined, mesh.material);
        this.#geometry = world.geometries.exchange(undefined, mesh.geometry);
        if (!mesh.isMesh || "isSkinnedMesh" in mesh) return;
        const own = (method: () => unknown, key: keyof Mesh) => beneath(method) ?? Object.getPrototypeOf(mesh)[key];
        this.#cullsItself = own(mesh.intersectsFrustum as () => unknown, "intersectsFrustum") !== Mesh.prototype.intersectsFrustum;
        const isUsualBatch = isBatch(mesh) && own(mesh.onBeforeRender as () => unknown, "onBeforeRender") === BatchedMesh.prototype.onBeforeRender;
        this.#instances = instancesOf(mesh);
        this.#unhook = hook(this, world);
        this.#intersectsFrustum = mesh.intersectsFrustum;
        if (isUsualBatch) this.#onBeforeRender = mesh.onBeforeRender;
    }

    /** Whether a render must look at it, even if nothing has changed. */
    get needsAttention(): boolean {
        const { traits, context } = this;
        const isOddReceiver = (context & Context.RECEIVES) !== 0 && this.index < 0 && this.instanceIndices.length === 0;
        const isOdd = (traits & (Trait.REVEALS | Trait.TRANSMITS)) !== 0 || (context & Context.CALLS_BACK) !== 0;
        return (context & Context.SHOWN) !== 0 && (isOdd || isOddReceiver || this.mayBeDropped);
    }

    mayLeave(pass: Pass): boolean {
        const { mesh } = this;
        if (!pass.isShadow) return !(pass.keepsTransparent && this.traits & Trait.TRANSPARENT);
        const before = beneath(mesh.onBeforeShadow) ?? Object.getPrototypeOf(mesh).onBeforeShadow;
        const callsBack = mesh.onAfterShadow !== onAfterShadow || (before !== onBeforeShadow && before !== BatchedMesh.prototype.onBeforeShadow);
        return !callsBack && !mesh.customDepthMaterial && !mesh.customDistanceMaterial;
    }

    /** Follows the mesh. This runs for every mesh in every frame, and mostly finds nothing new. */
    update(inherited: number): void {
        const { mesh, world } = this;
        let context = inherited;
        if (mesh.renderOrder !== 0) context |= Context.ORDERED;
        if (mesh.onBeforeRender !== this.#onBeforeRender || mesh.onAfterRender !== onAfterRender) context |= Context.CALLS_BACK;
        if (mesh.receiveShadow) context |= Context.RECEIVES;
        if (this.#cullsItself || mesh.intersectsFrustum !== this.#intersectsFrustum) context |= Context.CULLS_ITSELF;

        let hasChanged = ((context ^ this.context) & ~Context.SHOWN) !== 0;
        this.context = context;
        if (mesh.material !== this.#material.source) {
            this.#material = world.materials.exchange(this.#material, mesh.material);
            hasChanged = true;
        }
        if (mesh.geometry !== this.#geometry.source) {
            this.#geometry = world.geometries.exchange(this.#geometry, mesh.geometry);
            hasChanged = true;
        }
        const now = mesh.matrixWorld.elements;
        const before = this.#transform.elements;
        for (let element = 0; element < 16; element += 1) hasChanged ||= now[element] !== before[element];
        hasChanged ||= this.#material.revision !== this.#materialRevision || this.#geometry.revision !== this.#geometryRevision;
        if (this.#instances?.refresh()) hasChanged = true;

        const layers = context & Context.SHOWN ? mesh.layers.mask : 0;
        if (hasChanged) this.#enter();
        if (hasChanged || layers !== this.#layers) {
            this.#layers = layers;
            if (this.index >= 0) world.kernel.calls.set_object_layers(this.index, layers);
            for (const index of this.instanceIndices) if (index >= 0) world.kernel.calls.set_object_layers(index, layers);
            this.setDropped(false);
        }
    }

    /** Says whether three.js's own culling drops it in this render. */
    setDropped(isDropped: boolean): void {
        for (const placement of this.#placements) this.world.occluders.setLayers(placement, isDropped ? 0 : this.#layers);
    }

    dispose(): void {
        this.#leave();
        this.#unhook?.();
        this.world.materials.release(this.#material);
        this.world.geometries.release(this.#geometry);
    }

    #enter(): void {
        this.#transform.copy(this.mesh.matrixWorld);
        this.#materialRevision = this.#material.revision;
        this.#geometryRevision = this.#geometry.revision;
        this.traits = this.#material.any;
        const isKnown = this.#unhook && this.#geometry.isRigid && !(this.context & Context.CALLS_BACK);
        try {
            if (isKnown && !(this.traits & Trait.UNBOUNDED)) {
                this.#enterBoxes();
                this.#enterOccluders();
                this.#fault = "";
                return;
            }
        } catch (error) {
            if (!(error instanceof Refusal)) throw error;
            if (error.message !== this.#fault) {
                this.#fault = error.message;
                this.world.report(new Error(`portcullis-three: ${describe(this.mesh)} is left alone: ${error.message}`));
            }
        }
        this.traits |= Trait.UNBOUNDED;
        this.#leave();
    }

    #leave(): void {
        this.box.makeEmpty();
        this.mayBeDropped = false;
        this.#setIndices(-1, []);
        for (const placement of this.#placements.splice(0)) this.world.occluders.remove(placement);
    }

    /** Removes the objects that it no longer has. */
    #setIndices(index: number, instanceIndices: number[]): void {
        if (this.index >= 0 && index < 0) this.world.kernel.removeObject(this.index);
        this.instanceIndices.forEach((old, id) => {
            if (old >= 0 && instanceIndices[id] !== old) this.world.kernel.removeObject(old);
        });
        this.index = index;
        this.instanceIndices = instanceIndices;
    }

    #enterBoxes(): void {
        const { box, mesh } = this;
        const { kernel } = this.world;
        const geometry = this.#geometry;
        const isCullable = !(this.traits & KEPT) && !(this.context & Context.ORDERED);
        const instanceIndices: number[] = [];
        if (!this.#instances) {
            box.copy(geometry.box());
        } else {
            const whole = isBatch(mesh) ? undefined : geometry.box();
            box.makeEmpty();
            this.#instances.forEach((id, transform, range) => {
                const own = whole ?? geometry.box(range);
                if (!transform.elements.every(Number.isFinite)) throw new Refusal(`the matrix of its instance ${id} is not finite`);
                box.union(placedBox.copy(own).applyMatrix4(transform));
                if (!range || !isCullable || own.isEmpty()) return;
                // The old list has it too, so that a refusal further on loses none.
                while (this.instanceIndices.length <= id) this.instanceIndices.push(-1);
                while (instanceIndices.length < id) instanceIndices.push(-1);
                this.instanceIndices[id] = kernel.placeObject(this.instanceIndices[id], placed.multiplyMatrices(mesh.matrixWorld, transform), own);
                instanceIndices.push(this.instanceIndices[id]);
            });
        }
        const isOneObject = isCullable && !isBatch(mesh) && !box.isEmpty();
        this.#setIndices(isOneObject ? kernel.placeObject(this.index, mesh.matrixWorld, box) : -1, instanceIndices);
    }

    /** The triangles that are drawn with a solid material. Neighbouring groups of one side are joined. */
    #solidParts(): { range: Range; side: Side }[] {
        const { source, each } = this.#material;
        const geometry = this.#geometry;
        const groups = Array.isArray(source) ? geometry.source.groups : [{ start: 0, count: Infinity, materialIndex: 0 }];
        const parts: { range: Range; side: Side }[] = [];
        for (const group of groups) {
            const traits = each[group.materialIndex ?? -1] ?? 0;
            const [range, side, last] = [geometry.drawn(group), (traits & Trait.SIDE) as Side, parts.at(-1)];
            if (!(traits & Trait.SOLID) || range.count === 0) continue;
            if (last?.side === side && last.range.start + last.range.count === range.start) last.range.count += range.count;
            else parts.push({ range, side });
        }
        return parts;
    }

    #enterOccluders(): void {
        const { mesh } = this;
        const { occluders } = this.world;
        const mayOcclude = (this.context & (Context.OCCLUDES | Context.ORDERED | Context.FADES)) === Context.OCCLUDES;
        const parts = mayOcclude && !(isBatch(mesh) && Array.isArray(mesh.material)) ? this.#solidParts() : [];
        const old = this.#placements;
        const placements: Placement[] = [];
        const place = (_id: number, transform: Matrix4, own?: Range): void => {
            // A batch culls each instance by a sphere. And three.js turns the faces of a mesh that is mirrored, but not
            // those of an instance.
            if (own && (own.count < 3 || isSheared(transform))) return;
            const isMirrored = transform.determinant() < 0;
            placed.multiplyMatrices(mesh.matrixWorld, transform);
            for (const { range, side } of parts) {
                const drawnSide = isMirrored && side !== DoubleSide ? ((1 - side) as Side) : side;
                const triangles = own ? { start: own.start, count: own.count - (own.count % 3) } : range;
                placements.push(occluders.place(old[placements.length], this.#geometry, triangles, drawnSide, placed));
            }
        };
        if (parts.length > 0 && this.#instances) this.#instances.forEach(place);
        else if (parts.length > 0) place(0, IDENTITY);
        old.forEach((placement, number) => placement === placements[number] || occluders.remove(placement));
        this.#placements = placements;

        const hasOwnSphere = "boundingSphere" in mesh;
        this.mayBeDropped =
            placements.length > 0 &&
            (hasOwnSphere || (this.context & Context.CULLS_ITSELF) !== 0 || isSheared(mesh.matrixWorld) || !this.#geometry.isWithinSphere);
    }
}
