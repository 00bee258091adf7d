// Follows a scene, by comparing it in each frame with a tree of its own. three.js tells of few changes, and programs
// make many behind its back.

import { Matrix4 } from "three";
import type { Camera, Light, LOD, Mesh, Object3D } from "three";

import { Context, Entry } from "./entry.js";
import type { World } from "./entry.js";

class TreeNode {
    parent: TreeNode | undefined;
    children: TreeNode[] = [];
    readonly entry: Entry | undefined;
    readonly isGroup: boolean;
    readonly isLod: boolean;
    readonly isLight: boolean;
    /** What the user has said of it and all below it. */
    occludes: boolean | undefined;
    /** Its transform when it was last looked at, if it is marked as still. */
    stillAt: Matrix4 | undefined;
    /** What it inherited when it was last looked at; and whether nothing in or below it then needed attention. */
    inherited = -1;
    isQuiet = false;

    constructor(
        readonly object: Object3D,
        world: World,
    ) {
        const isDrawn = "isMesh" in object || "isLine" in object || "isPoints" in object || "isSprite" in object;
        this.entry = isDrawn ? new Entry(object as Mesh, world) : undefined;
        this.isGroup = "isGroup" in object;
        this.isLod = "isLOD" in object;
        this.isLight = "isLight" in object;
    }
}

export class Tracker {
    /** Of the last update: the entries that need attention, and the lights that are shown and cast shadows. */
    readonly odd: Entry[] = [];
    readonly lights: Light[] = [];
    readonly #nodes = new Map<Object3D, TreeNode>();
    readonly #root: TreeNode;
    /** The user's marks outlast an object's leaving the scene. */
    readonly #occludes = new WeakMap<Object3D, boolean>();
    readonly #still = new WeakSet<Object3D>();
    /** Whether what is still must be looked at once more. */
    #isStale = true;
    #camera: Camera | undefined;
    /** Those that have left a parent in this update, and may have found another. */
    readonly #orphans: TreeNode[] = [];

    constructor(
        scene: Object3D,
        private readonly world: World,
    ) {
        this.#root = this.#nodeOf(scene);
    }

    setOccludes(object: Object3D, occludes: boolean): void {
        this.#occludes.set(object, occludes);
        this.#copyMarks(object);
    }

    setStill(object: Object3D, isStill: boolean): void {
        if (isStill) this.#still.add(object);
        else this.#still.delete(object);
        this.#copyMarks(object);
    }

    /** With a camera, levels of detail are chosen for it, as the renderer is about to. */
    update(camera: Camera | undefined): void {
        const haveMaterialsChanged = this.world.materials.refresh();
        const haveGeometriesChanged = this.world.geometries.refresh();
        const isStale = this.#isStale || haveMaterialsChanged || haveGeometriesChanged;
        this.#isStale = false;
        this.#camera = camera;
        this.odd.length = 0;
        this.lights.length = 0;
        this.#visit(this.#root, Context.SHOWN, false, isStale);
        this.#camera = undefined;
        for (const orphan of this.#orphans.splice(0)) if (!orphan.parent) this.#remove(orphan);
    }

    dispose(): void {
        this.#remove(this.#root);
    }

    #copyMarks(object: Object3D): void {
        const node = this.#nodes.get(object);
        if (!node) return;
        node.occludes = this.#occludes.get(object);
        node.stillAt = this.#still.has(object) ? new Matrix4() : undefined;
        this.#isStale = true;
    }

    #nodeOf(object: Object3D): TreeNode {
        let node = this.#nodes.get(object);
        if (!node) {
            node = new TreeNode(object, this.world);
            this.#nodes.set(object, node);
            if (this.#occludes.has(object) || this.#still.has(object)) this.#copyMarks(object);
        }
        return node;
    }

    #remove(node: TreeNode): void {
        if (!this.#nodes.delete(node.object)) return;
        node.entry?.dispose();
        for (const child of node.children) if (child.parent === node) this.#remove(child);
    }

    /** `isStill` says whether something above is marked so, and `isStale` whether to look below such marks anyway. */
    #visit(node: TreeNode, inherited: number, isStill: boolean, isStale: boolean): void {
        const { object, entry, stillAt } = node;
        let context = object.visible ? inherited : inherited & ~Context.SHOWN;
        if (node.occludes !== undefined) context = node.occludes ? context | Context.OCCLUDES : context & ~Context.OCCLUDES;
        if (node.isGroup && object.renderOrder !== 0) context |= Context.ORDERED;
        const hasMoved = stillAt !== undefined && !stillAt.equals(object.matrixWorld);
        if (hasMoved) stillAt.copy(object.matrixWorld);

        let isQuiet = !node.isLod && !node.isLight;
        if (node.isLod) context = this.#chooseLevel(object as LOD, context);
        if (node.isLight && object.castShadow && context & Context.SHOWN) this.lights.push(object as Light);
        if (entry) {
            entry.update(context);
            if (entry.needsAttention) {
                this.odd.push(entry);
                isQuiet = false;
            }
        }

        if (object.children.length + node.children.length > 0) {
            this.#followChildren(node);
            const areStill = isStill || stillAt !== undefined;
            const areStale = isStale || hasMoved;
            // An LOD sets its children's `visible`.
            const maySkip = areStill && !areStale && !node.isLod;
            for (const child of node.children) {
                if (!(maySkip && child.isQuiet && child.inherited === context)) this.#visit(child, context, areStill, areStale);
                isQuiet &&= child.isQuiet;
            }
        }
        node.inherited = inherited;
        node.isQuiet = isQuiet;
    }

    #chooseLevel(lod: LOD, context: number): number {
        const camera = this.#camera;
        if (camera && lod.autoUpdate && context & Context.SHOWN && lod.layers.test(camera.layers)) lod.update(camera);
        return "transition" in lod && lod.transition ? context | Context.FADES : context;
    }

    #followChildren(node: TreeNode): void {
        const now = node.object.children;
        const before = node.children;
        let same = 0;
        while (same < now.length && same < before.length && before[same].object === now[same]) same += 1;
        if (same === now.length && same === before.length) return;
        for (const child of before.splice(same)) {
            if (child.parent !== node) continue;
            child.parent = undefined;
            this.#orphans.push(child);
        }
        for (const object of now.slice(same)) {
            const child = this.#nodeOf(object);
            child.parent = node;
            child.inherited = -1;
            before.push(child);
        }
    }
}
