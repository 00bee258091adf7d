// What a material allows. Where that cannot be known, it allows nothing.

import { LessDepth, LessEqualDepth, Material, NoBlending, NormalBlending } from "three";
import type { MeshPhysicalMaterial } from "three";

/** The bits of a material's traits. */
export const Trait = {
    /** Its side, as three.js numbers them. */
    SIDE: 3,
    /** It covers whatever lies behind its triangles. */
    SOLID: 1 << 2,
    /** It may show outside its geometry's box. */
    UNBOUNDED: 1 << 3,
    /** It may show, or read a shadow map, behind a wall. */
    THROUGH_WALLS: 1 << 4,
    /** Where it is drawn, hidden things may affect the picture: it keeps a wall from being drawn, or undoes its depth. */
    REVEALS: 1 << 5,
    /** It makes the renderer draw the scene once more, with other samples. */
    TRANSMITS: 1 << 6,
    /** It is drawn after all that is opaque. */
    TRANSPARENT: 1 << 7,
} as const;

/** Those that keep an object from being culled. */
export const KEPT = Trait.UNBOUNDED | Trait.THROUGH_WALLS | Trait.REVEALS | Trait.TRANSMITS;

/** The materials whose shaders draw each triangle where it is. */
const KNOWN = new Set(["Basic", "Lambert", "Phong", "Standard", "Physical", "Toon", "Matcap", "Normal", "Depth"].map((kind) => `Mesh${kind}Material`));

function traitsOf(any: Material | undefined): number {
    if (!any?.visible) return 0;
    // Whatever another kind lacks reads as undefined.
    const material = any as Material & Partial<MeshPhysicalMaterial>;
    const { depthTest, depthWrite, depthFunc, blending, transparent, stencilWrite } = material;
    const isCustom =
        !(KNOWN.has(material.type) || material.type === "ShadowMaterial") ||
        material.onBeforeCompile !== Material.prototype.onBeforeCompile ||
        material.onBeforeRender !== Material.prototype.onBeforeRender;
    const hasUsualTest = depthFunc === LessEqualDepth || depthFunc === LessDepth;
    const replacesColor = material.colorWrite && (blending === NormalBlending || blending === NoBlending);
    const writesDepth = depthTest && depthWrite;

    let traits: number = material.side;
    if (isCustom || material.wireframe || material.displacementMap) traits |= Trait.UNBOUNDED;
    if (isCustom || !depthTest || !hasUsualTest || material.polygonOffset || stencilWrite) traits |= Trait.THROUGH_WALLS;
    if ((writesDepth && !hasUsualTest) || (!transparent && (stencilWrite || (writesDepth && !replacesColor)))) traits |= Trait.REVEALS;
    if ((material.transmission ?? 0) > 0) traits |= Trait.TRANSMITS;
    if (transparent) traits |= Trait.TRANSPARENT;
    const hasHoles = material.alphaTest > 0 || material.alphaHash || material.alphaToCoverage || Boolean(material.clippingPlanes?.length);
    if (!(traits & KEPT) && !transparent && !hasHoles && writesDepth && replacesColor) traits |= Trait.SOLID;
    return traits;
}

/** Follows the material of an object, or its list of them. */
export class MaterialState {
    users = 0;
    /** Rises with every change that matters. */
    revision = 0;
    /** The traits of each, and the bits that any of them has. */
    each: number[] = [];
    any = 0;

    constructor(readonly source: Material | Material[]) {}

    /** Returns whether it has changed. */
    refresh(): boolean {
        const { source, each } = this;
        const count = Array.isArray(source) ? source.length : 1;
        let hasChanged = each.length !== count;
        if (hasChanged) each.length = count;
        for (let index = 0; index < count; index += 1) {
            const traits = traitsOf(Array.isArray(source) ? source[index] : source);
            hasChanged ||= each[index] !== traits;
            each[index] = traits;
        }
        if (hasChanged) {
            this.any = each.reduce((any, traits) => any | traits, 0);
            this.revision += 1;
        }
        return hasChanged;
    }
}
