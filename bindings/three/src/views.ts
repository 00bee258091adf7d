// The pictures that a render draws, as the culler must see them.

import { Box2, Matrix4, Vector2, Vector4 } from "three";
import type { ArrayCamera, Box3, Camera, Scene, WebGLRenderer } from "three";

/** One eye's picture. */
export interface Eye {
    camera: Camera;
    width: number;
    height: number;
}

/** An eye, at one size and with one pattern of samples. */
export interface View extends Eye {
    samples: number;
    isYDown: boolean;
}

const viewport = new Vector4();
const corner = new Vector4();
/** A frustum through a part of the picture reaches this many pixels beyond it. */
const BORDER = 2;

/** Asking the driver stalls, so each framebuffer is asked once. It may have more samples than were asked for. */
const sampleCounts = new WeakMap<object, { asked: number; samples: number }>();

export function sampleCount(renderer: WebGLRenderer): number {
    const target = renderer.getRenderTarget();
    const gl = renderer.getContext();
    const asked = target?.samples ?? 0;
    let known = sampleCounts.get(target ?? gl);
    if (known?.asked !== asked) {
        known = { asked, samples: Math.max(gl.getParameter(gl.SAMPLES) as number, 1) };
        sampleCounts.set(target ?? gl, known);
    }
    return known.samples;
}

export function eyesOf(renderer: WebGLRenderer, camera: Camera): Eye[] {
    renderer.getCurrentViewport(viewport);
    // A renderer that was never given a size leaves the context's viewport as it is.
    if (viewport.z === 0) viewport.fromArray(renderer.getContext().getParameter(renderer.getContext().VIEWPORT) as Int32Array);
    const cameras = "isArrayCamera" in camera ? (camera as ArrayCamera).cameras : undefined;
    // WebGL cuts the fractions off a viewport.
    const eye = (camera: Camera, { z, w }: Vector4): Eye => ({ camera, width: Math.trunc(z), height: Math.trunc(w) });
    return cameras?.map((own) => eye(own, own.viewport ?? viewport)) ?? [eye(camera, viewport)];
}

/** Why nothing may be culled in a render, if that is so. */
export function hindrance(renderer: WebGLRenderer, scene: Scene, eyes: Eye[]): string | undefined {
    const target = renderer.getRenderTarget();
    if (scene.overrideMaterial) return "the scene has an override material";
    if (renderer.clippingPlanes.length > 0) return "the renderer has clipping planes";
    if (!(target ? target.depthBuffer : renderer.getContextAttributes()?.depth)) return "there is no depth buffer";
    if (renderer.capabilities.logarithmicDepthBuffer && sampleCount(renderer) > 1) return "logarithmic depth is not per sample";
    if (eyes.length === 0) return "the camera has no eyes";
    for (const { camera } of eyes) {
        const [xx, xy, , , yx, yy] = camera.projectionMatrix.elements;
        // three.js then draws the other side of each triangle.
        if ((xx * yy - xy * yx) * camera.matrixWorldInverse.determinant() < 0) return "the camera is mirrored";
        if (renderer.state.buffers.depth.getReversed() !== camera.reversedDepth) return "the camera's depth is not yet the renderer's";
    }
    return undefined;
}

/** A browser does not say which way up its samples lie, so each pattern is culled for both ways. */
export function viewsOf(eye: Eye, samples: number): View[] {
    return (samples > 1 ? [false, true] : [false]).map((isYDown) => ({ ...eye, samples, isYDown }));
}

/** Those of the picture that transmissive materials look into. */
export function transmissionViewsOf(renderer: WebGLRenderer, { camera, width, height }: Eye): View[] {
    const scale = renderer.transmissionResolutionScale;
    const samples = Math.min(Math.max(4, renderer.capabilities.samples), renderer.capabilities.maxSamples);
    return viewsOf({ camera, width: Math.trunc(width * scale), height: Math.trunc(height * scale) }, samples);
}

/** The projection of the part of an eye's picture that a box may cover. */
export function projectionAround({ camera, width, height }: Eye, box: Box3, transform: Matrix4): Matrix4 {
    const toClip = camera.projectionMatrix.clone().multiply(camera.matrixWorldInverse).multiply(transform);
    const rect = new Box2();
    for (let bits = 0; bits < 8; bits += 1) {
        const [x, y, z] = [1, 2, 4].map((bit) => (bits & bit ? box.max : box.min));
        corner.set(x.x, y.y, z.z, 1).applyMatrix4(toClip);
        if (!(corner.w > 0)) return camera.projectionMatrix;
        rect.expandByPoint(new Vector2(corner.x, corner.y).divideScalar(corner.w).clampScalar(-1, 1));
    }
    rect.expandByVector(new Vector2(2 / width, 2 / height).multiplyScalar(BORDER));
    const [center, half] = [rect.getCenter(new Vector2()), rect.getSize(new Vector2()).divideScalar(2)];
    const zoom = new Matrix4().makeScale(1 / half.x, 1 / half.y, 1).setPosition(-center.x / half.x, -center.y / half.y, 0);
    return zoom.multiply(camera.projectionMatrix);
}
