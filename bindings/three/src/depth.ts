/** Paints distances as shades: bright for the nearest, dark for the farthest, and black where nothing lies. */
export function paintDepth(distances: Float32Array, image: ImageData): void {
    let [near, far] = [Infinity, 0];
    for (const distance of distances.filter(Number.isFinite)) {
        near = Math.min(near, distance);
        far = Math.max(far, distance);
    }
    near = Math.max(near, far * 1e-4);
    const span = Math.log(far / near) || 1;
    distances.forEach((distance, pixel) => {
        const shade = Number.isFinite(distance) ? 255 - 205 * Math.max(Math.log(distance / near) / span, 0) : 0;
        image.data.fill(shade, 4 * pixel, 4 * pixel + 3);
        image.data[4 * pixel + 3] = 255;
    });
}
