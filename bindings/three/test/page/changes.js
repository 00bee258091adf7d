// Changes to the scene, which the package is not told of; and instances.

import * as THREE from "three";

import { box, revealedBy } from "./world.js";

const at = (/** @type {number} */ x, /** @type {number} */ z) => new THREE.Matrix4().makeTranslation(x, 0, z);

/** @type {Record<string, import("./world.js").Case>} */
export const cases = {
    "adding, removing and reparenting": {
        *frames(world) {
            const added = box("added", [1, 1, 1], [-1, 0, -3], 0xffff00);
            yield world.culled;
            world.scene.add(added);
            yield { culled: [added, world.hidden] };
            world.wall.removeFromParent();
            yield { drawn: [added, world.hidden] };
            world.level.add(new THREE.Group().add(world.wall));
            yield { culled: [added, world.hidden] };
            world.scene.add(world.wall);
            yield world.drawn;
        },
    },
    moving: {
        *frames(world) {
            yield* revealedBy(world, world.hidden.position, { z: 2 });
            yield* revealedBy(world, world.level.position, { x: 5 });
            yield* revealedBy(world, world.wall.scale, { y: 0 });
            world.wall.matrixAutoUpdate = false;
            world.wall.matrix.makeTranslation(5, 0, 0);
            yield world.drawn;
        },
    },
    hiding: {
        *frames(world) {
            yield* revealedBy(world, world.wall, { visible: false });
            yield* revealedBy(world, world.level, { visible: false });
        },
    },
    layers: {
        *frames(world) {
            yield* revealedBy(world, world.wall.layers, { mask: 2 });
            world.wall.layers.set(31);
            world.camera.layers.enable(31);
            yield* revealedBy(world, world.camera.layers, { mask: 1 });
        },
    },
    "levels of detail": {
        *frames(world) {
            world.level.add(new THREE.LOD().addLevel(world.wall, 0).addLevel(box("post", [0.2, 6, 0.2], [-2, 0, 0], 0xffffff), 12));
            yield* revealedBy(world, world.camera.position, { z: 14 });
        },
    },
    "changes to a geometry": {
        *frames(world) {
            const { geometry } = world.wall;
            yield* revealedBy(world, world.wall, { geometry: new THREE.TorusGeometry(3, 1) });
            yield* revealedBy(world, geometry, { index: new THREE.Uint16BufferAttribute([0, 2, 1], 1) });
            geometry.translate(5, 0, 0);
            yield world.drawn;
            geometry.translate(-5, 0, 0);
            yield world.culled;
            world.hidden.geometry.translate(0, 0, 6);
            yield world.drawn;
        },
    },
    "quantized and interleaved positions without an index": {
        *frames(world) {
            const corners = [...new THREE.PlaneGeometry(2, 2).toNonIndexed().attributes.position.array];
            const data = new THREE.InterleavedBuffer(new Int16Array(corners.flatMap((value, index) => (index % 3 ? [] : [0]).concat(value * 32767))), 4);
            const geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.InterleavedBufferAttribute(data, 3, 1, true));
            Object.assign(world.wall, { geometry, material: new THREE.MeshBasicMaterial() }).scale.setScalar(3);
            yield* revealedBy(world, world.wall.position, { x: 3.5 });
        },
    },
    "a still subtree": {
        *frames(world) {
            world.level.add(world.hidden);
            world.culling?.setStill(world.level);
            yield* revealedBy(world, world.wall.material, { wireframe: true });
            yield* revealedBy(world, world.level.rotation, { y: Math.PI });
            world.wall.position.x = 5;
            world.culling?.setStill(world.level);
            yield world.drawn;
        },
    },
    "a scene far from the origin": {
        *frames(world) {
            for (const object of [world.level, world.hidden, world.beside, world.camera]) object.position.x += 4e6;
            yield* revealedBy(world, world.hidden.position, { x: 4e6 + 5.4 });
        },
    },
    "the switches, the effort and the deadline": {
        *frames(world) {
            const culling = world.culling ?? {};
            yield* revealedBy(world, culling, { enabled: false });
            yield* revealedBy(world, culling, { deadline: 0 });
            Object.assign(culling, { effort: "fast", deadline: 60_000 });
            yield world.culled;
            world.culling?.removeOccluders(world.wall);
            yield world.drawn;
        },
    },
    "an InstancedMesh is culled as a whole": {
        *frames(world) {
            const many = Object.assign(new THREE.InstancedMesh(world.hidden.geometry, world.hidden.material, 2), { name: "many" });
            [-1, 1].forEach((x, id) => many.setMatrixAt(id, at(x, -3)));
            world.scene.add(many);
            yield { culled: [many] };
            many.setMatrixAt(1, at(1, 3));
            many.instanceMatrix.needsUpdate = true;
            yield { drawn: [many] };
            many.count = 1;
            yield { culled: [many] };
        },
    },
    "an InstancedMesh occludes": {
        *frames(world) {
            const walls = new THREE.InstancedMesh(world.wall.geometry, world.wall.material, 2);
            [-9, 0].forEach((x, id) => walls.setMatrixAt(id, at(x, 0)));
            world.level.clear().add(walls);
            yield* revealedBy(world, walls, { count: 1 });
            walls.setMatrixAt(1, at(5, 0));
            walls.instanceMatrix.needsUpdate = true;
            yield world.drawn;
        },
    },
    "a BatchedMesh's instances are culled and occlude": {
        *frames(world) {
            const batch = new THREE.BatchedMesh(8, 200, 400, world.wall.material);
            const [wall, cube] = [world.wall, world.hidden].map(({ geometry }) => batch.addGeometry(geometry));
            const ids = [wall, cube, cube, cube].map((geometry) => batch.addInstance(geometry));
            [at(0, 0), at(-2, -2), at(2, -2), at(2, 2)].forEach((matrix, index) => batch.setMatrixAt(ids[index], matrix));
            world.level.clear().add(batch);
            for (const sortObjects of [true, false]) {
                batch.sortObjects = sortObjects;
                yield { ...world.culled, sparedTriangles: 36 };
            }
            batch.setMatrixAt(ids[1], at(-2, 2));
            yield { sparedTriangles: 24 };
            batch.setVisibleAt(ids[0], false);
            yield world.drawn;
            batch.setVisibleAt(ids[0], true);
            yield world.culled;
            batch.setGeometryIdAt(ids[0], cube).setMatrixAt(ids[0], at(-1, 0));
            yield world.drawn;
            batch.setGeometryIdAt(ids[0], wall);
            yield world.culled;
            world.culling?.dispose();
            batch.deleteInstance(ids[0]);
            yield world.drawn;
        },
    },
};
