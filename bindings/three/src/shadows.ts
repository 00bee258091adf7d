// The casters of each light; and seeing to it that a map that was drawn with only those serves no other view.

import { Vector3, VSMShadowMap } from "three";
import type { DirectionalLight, Light, LightShadow, PointLight, SpotLight, WebGLRenderer } from "three";

import type { Kernel, Mask } from "./kernel.js";

/** A look-up reads this many texels beyond the filter's radius: its neighbours for the bilinear filter, corner to corner. */
const TEXELS_BEYOND = 2;
/** Once a map has been used again, casters are left alone for this many renders. A mirror does so in every frame. */
const RENDERS_OF_CAUTION = 240;

const position = new Vector3();
const direction = new Vector3();

export interface Casters {
    shadow: LightShadow;
    mask: Mask;
    count: number;
}

function aim(light: DirectionalLight | SpotLight): void {
    direction.setFromMatrixPosition(light.target.matrixWorld).sub(position);
}

/** Has the kernel give a light's casters, and returns their count; or `undefined` if its camera is not the usual one. */
function findCasters(kernel: Kernel, light: Light, shadow: LightShadow): number | undefined {
    const reach = (Math.abs(shadow.radius) + TEXELS_BEYOND) / Math.min(shadow.mapSize.x, shadow.mapSize.y);
    // A positive bias moves a surface away from the light, into the shadow of what lies just behind it.
    const bias = Math.max(shadow.bias, 0);
    position.setFromMatrixPosition(light.matrixWorld);
    if ("isDirectionalLight" in light) {
        const sun = light as DirectionalLight;
        // Its matrix is what is drawn with. The first frame makes that anew from the fields.
        const { camera } = sun.shadow;
        const { elements } = camera.projectionMatrix;
        const sides = [2 / elements[0], 2 / elements[5], (camera.right - camera.left) / camera.zoom, (camera.top - camera.bottom) / camera.zoom];
        const depth = Math.max(Math.abs(2 / elements[10]), Math.abs(camera.far - camera.near));
        if (!("isOrthographicCamera" in camera) || camera.parent) return undefined;
        aim(sun);
        direction.toArray(kernel.numbers);
        return kernel.calls.sun_casters(Math.max(...sides.map(Math.abs)) * reach + Math.abs(shadow.normalBias) + bias * depth);
    }
    const lamp = light as PointLight | SpotLight;
    const { near, far } = lamp.shadow.camera;
    let halfAngle = Math.PI;
    // How wide its map is at a distance of 1, and how far it reaches if the light has no range of its own.
    let width = 2;
    let range = far * Math.sqrt(3);
    direction.set(0, 1, 0);
    if ("isSpotLight" in lamp) {
        const { mapSize, aspect, focus } = lamp.shadow;
        aim(lamp);
        halfAngle = Math.min(lamp.angle, Math.PI / 2);
        width = 2 * Math.abs(Math.tan(lamp.angle * focus)) * Math.max((mapSize.x / mapSize.y) * aspect, 1);
        range = far * Math.hypot(1, width / Math.SQRT2);
    }
    range = lamp.distance || range;
    if (lamp.shadow.camera.parent) return undefined;
    direction.toArray(kernel.numbers);
    position.toArray(kernel.numbers, 3);
    return kernel.calls.lamp_casters(range, halfAngle, width * range * reach + Math.abs(shadow.normalBias) + (bias * range * range) / near);
}

export class Shadows {
    /** Those whose maps have only the casters of one view. */
    readonly #partial = new Set<LightShadow>();
    #caution = 0;

    constructor(private readonly renderer: WebGLRenderer) {}

    /** Has the partial maps drawn again, whole, if this render would use them as they are. Call it before each. */
    beginRender(): void {
        const { shadowMap } = this.renderer;
        this.#caution = Math.max(this.#caution - 1, 0);
        if (!shadowMap.enabled) return;
        for (const shadow of this.#partial) {
            if ((shadowMap.autoUpdate || shadowMap.needsUpdate) && (shadow.autoUpdate || shadow.needsUpdate)) continue;
            this.#redraw(shadow);
            this.#caution = RENDERS_OF_CAUTION;
        }
        this.#partial.clear();
    }

    /** The casters of those lights whose maps are drawn for this view alone. The kernel must have culled for it. */
    cull(kernel: Kernel, lights: Light[]): Casters[] {
        const { enabled, autoUpdate, type } = this.renderer.shadowMap;
        // In a variance map, even what lies behind a surface changes its shadow.
        if (!enabled || !autoUpdate || type === VSMShadowMap || this.#caution > 0) return [];
        return lights.flatMap((light) => {
            const { shadow } = light as Light & { shadow?: LightShadow };
            const isKnown = "isDirectionalLight" in light || "isSpotLight" in light || "isPointLight" in light;
            // A light that the culler refuses, such as one that aims nowhere, keeps all its casters.
            const count = isKnown && shadow?.autoUpdate ? (findCasters(kernel, light, shadow) ?? -1) : -1;
            if (!shadow || count < 0) return [];
            this.#partial.add(shadow);
            return [{ shadow, mask: kernel.result(), count }];
        });
    }

    dispose(): void {
        for (const shadow of this.#partial) this.#redraw(shadow);
    }

    #redraw(shadow: LightShadow): void {
        shadow.needsUpdate = true;
        this.renderer.shadowMap.needsUpdate = true;
    }
}
