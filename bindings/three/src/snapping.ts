// Finds out how finely the GPU snaps vertices.

import { Mesh, MeshBasicMaterial, OrthographicCamera, PlaneGeometry, Scene, WebGLRenderer } from "three";

/** The culler's own margins are enough for this many bits of a pixel. */
const FINE_BITS = 6;
/** In pixels. A grid of `FINE_BITS` keeps this apart from 0, and a coarser one does not. */
const GAP = 0.01;

/** By the context's power preference, which may choose another GPU. */
const known = new Map<WebGLPowerPreference, boolean>();

/** Draws two squares that each end just short of a pixel's centre, in a context of its own. */
function closesGap(powerPreference: WebGLPowerPreference): boolean {
    const canvas = typeof document === "undefined" ? new OffscreenCanvas(1, 1) : document.createElement("canvas");
    const renderer = new WebGLRenderer({ canvas, powerPreference });
    try {
        const squares = [-1, 1].map((side) => new Mesh(new PlaneGeometry(2, 2), new MeshBasicMaterial()).translateX(side * (1 + GAP)));
        renderer.setSize(1, 1, false);
        renderer.render(new Scene().add(...squares), new OrthographicCamera(-0.5, 0.5, 0.5, -0.5, -1, 1));
        const [gl, pixel] = [renderer.getContext(), new Uint8Array(4)];
        gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
        return pixel[0] > 0 || gl.isContextLost();
    } finally {
        renderer.dispose();
        renderer.forceContextLoss();
    }
}

/** A browser may report the least precision that WebGL allows, whatever the GPU has. So a low figure is put to the test. */
export function snapsCoarsely(renderer: WebGLRenderer): boolean {
    const gl = renderer.getContext();
    if ((gl.getParameter(gl.SUBPIXEL_BITS) as number) >= FINE_BITS) return false;
    const preference = gl.getContextAttributes()?.powerPreference ?? "default";
    try {
        if (!known.has(preference)) known.set(preference, closesGap(preference));
    } catch {
        // No second context is to be had, so the browser is taken at its word.
    }
    return known.get(preference) ?? true;
}
