// A generated town, for the example and the benchmark.

import * as THREE from "three";

/** A block of houses with the street beside it, in metres. */
export const PITCH = 40;
const [HOUSES, PROPS] = [8, 42];

/**
 * A square of blocks, with 50 meshes in each. The streets cross at the origin, and the rows are offset, as in an old town.
 * @param {number} side how many blocks lie along each side; even
 */
export function makeTown(side) {
    const random = (/** @type {number} */ low, /** @type {number} */ high) => THREE.MathUtils.lerp(low, high, THREE.MathUtils.seededRandom());
    THREE.MathUtils.seededRandom(1);
    const paints = (/** @type {number[]} */ colors) => colors.map((color) => new THREE.MeshLambertMaterial({ color }));
    const [walls, others] = [paints([0xd9c7a5, 0xc9a488, 0xb9bfc4, 0xe3dcc9]), paints([0x8a5a33, 0x4d7c43, 0xa33b32, 0x3c5a80])];
    const [cube, ...shapes] = [new THREE.BoxGeometry(), new THREE.CylinderGeometry(0.5, 0.5, 1, 8), new THREE.ConeGeometry(0.5, 1, 6), new THREE.IcosahedronGeometry(0.55)];

    const town = new THREE.Group();
    const place = (/** @type {THREE.Mesh} */ mesh, /** @type {number} */ x, /** @type {number} */ z, /** @type {[number, number, number]} */ size) => {
        mesh.scale.set(...size);
        mesh.position.set(x, size[1] / 2, z);
        mesh.castShadow = mesh.receiveShadow = true;
        town.add(mesh);
        return mesh;
    };
    for (let block = 0; block < side * side; block += 1) {
        const row = Math.floor(block / side) - side / 2;
        const [x, z] = [((block % side) - side / 2 + 0.5 + (Math.floor(row / 2 + 0.5) % 2) * 0.4) * PITCH, (row + 0.5) * PITCH];
        // The houses stand round a yard.
        for (let house = 0; house < HOUSES; house += 1) {
            const lot = house + Number(house >= 4);
            place(new THREE.Mesh(cube, walls[(block + house) % 4]), x + ((lot % 3) - 1) * 10, z + (Math.floor(lot / 3) - 1) * 10, [10, random(7, 16), 10]);
        }
        // Barrels and bushes line the pavements.
        for (let prop = 0; prop < PROPS; prop += 1) {
            const [along, across, size] = [random(-16, 16), random(15.7, 17) * (prop & 1 ? 1 : -1), random(0.6, 1.3)];
            place(new THREE.Mesh(shapes[prop % 3], others[prop % 4]), x + (prop & 2 ? along : across), z + (prop & 2 ? across : along), [size, size, size]);
        }
    }
    const width = (side + 2) * PITCH;
    place(new THREE.Mesh(cube, paints([0x77756f])[0]), 0, 0, [width, 1, width]).translateY(-1).castShadow = false;
    return town;
}

/**
 * The sky's light, and a sun whose shadows cover a sphere.
 * @param {THREE.Sphere} sphere
 */
export function makeLights({ center, radius }) {
    const sun = new THREE.DirectionalLight(0xfff2dd, 2.5);
    sun.position.set(0.35, 0.85, 0.4).setLength(radius).add(center);
    sun.target.position.copy(center);
    sun.castShadow = true;
    sun.shadow.mapSize.setScalar(2048);
    sun.shadow.normalBias = radius / 1000;
    Object.assign(sun.shadow.camera, { left: -radius, right: radius, top: radius, bottom: -radius, near: 0, far: radius * 2 });
    return new THREE.Group().add(new THREE.HemisphereLight(0xcfe3ff, 0x6b6255, 1.4), sun, sun.target);
}
