// Runs the scene in WebAssembly, and holds it against the native run.
// Usage: node compare.mjs NATIVE.json MODULE.wasm simd128|scalar

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

const [nativePath, modulePath, instructionSet] = process.argv.slice(2);
const native = JSON.parse(readFileSync(nativePath, "utf8"));
// With nothing to import, the module can have neither a clock nor threads.
const { exports: scene } = (await WebAssembly.instantiate(readFileSync(modulePath), {})).instance;

assert.equal(scene.use_narrow_vectors() ? "simd128" : "scalar", instructionSet);
assert.equal(scene.frame_count(), native.masks.length);
assert.ok(new Set(native.masks).size > native.masks.length / 2, "the views should differ");
const word = (_, index) => BigInt.asUintN(64, scene.mask_word(index)).toString(16).padStart(16, "0");
native.masks.forEach((expected, frame) => {
    const masks = Array.from({ length: scene.cull_with_casters(frame) }, word).join("");
    assert.ok(masks === expected, `the masks of frame ${frame} differ`);
});

const round = () => {
    const start = performance.now();
    native.masks.forEach((_, frame) => scene.cull(frame));
    return (performance.now() - start) / native.masks.length;
};
const ms = Math.min(...Array.from({ length: native.rounds }, round));
console.log(
    `${instructionSet}: ${native.masks.length} frames match; ${ms.toFixed(2)} ms a frame, ` +
        `${(ms / native.ms).toFixed(2)} times the native ${native.ms.toFixed(2)} ms with 128-bit vectors`,
);
