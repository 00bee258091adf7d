// Where nothing is hidden, culling only costs time. It then rests for some frames, and tries again.

import { Vector3 } from "three";
import type { Camera } from "three";

/** It rests after a frame that kept at least this many objects, and spared under this share as many draws. */
const MANY = 2000;
const LITTLE = 0.05;
const RESTING_FRAMES = 15;
/** It tries again at once if the camera has turned by more than this cosine, or moved by this share of its far plane. */
const COSINE = 0.95;
const SHARE_OF_FAR = 0.01;

interface Rest {
    framesLeft: number;
    position: Vector3;
    direction: Vector3;
}

const point = new Vector3();

export class Pacing {
    #rests = new WeakMap<Camera, Rest>();

    /** Whether a camera's frame is to go unculled. */
    rests(camera: Camera): boolean {
        const rest = this.#rests.get(camera);
        if (!rest || rest.framesLeft === 0) return false;
        const far = "far" in camera ? Number(camera.far) : 0;
        const hasMoved = point.setFromMatrixPosition(camera.matrixWorld).distanceTo(rest.position) > far * SHARE_OF_FAR;
        const hasTurned = point.setFromMatrixColumn(camera.matrixWorld, 2).normalize().dot(rest.direction) < COSINE;
        rest.framesLeft = hasMoved || hasTurned ? 0 : rest.framesLeft - 1;
        return !hasMoved && !hasTurned;
    }

    /** Notes how many objects a frame kept, and how many draws it spared. */
    note(camera: Camera, kept: number, spared: number): void {
        if (kept < MANY || spared >= kept * LITTLE) return;
        const position = new Vector3().setFromMatrixPosition(camera.matrixWorld);
        const direction = new Vector3().setFromMatrixColumn(camera.matrixWorld, 2).normalize();
        this.#rests.set(camera, { framesLeft: RESTING_FRAMES, position, direction });
    }

    /** Ends all rests, since more may now be hidden. */
    wake(): void {
        this.#rests = new WeakMap();
    }
}
