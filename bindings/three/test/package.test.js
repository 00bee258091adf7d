// The tarball, as a user has it: outside the checkout, with Vite and with a plain import map.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import { build, createServer } from "vite";

import { serve } from "../../../web/serve.js";
import { launch, open, PACKAGE } from "./browser.js";

const PROGRAM = `
import { OcclusionCulling } from "portcullis-three";
import { BoxGeometry, Mesh, PerspectiveCamera, Scene, WebGLRenderer } from "three";

const [renderer, scene, wall] = [new WebGLRenderer(), new Scene(), new Mesh(new BoxGeometry(8, 8, 1))];
scene.add(wall, new Mesh(new BoxGeometry()).translateZ(-4));
OcclusionCulling.create(renderer, scene).then((culling) => {
    culling.addOccluders(wall);
    renderer.render(scene, new PerspectiveCamera().translateZ(10));
    document.title = renderer.info.render.calls + " of " + culling.stats.objects;
});
`;
const IMPORTS = { three: "./node_modules/three/build/three.module.js", "portcullis-three": "./node_modules/portcullis-three/dist/index.js" };

const root = mkdtempSync(join(tmpdir(), "portcullis-three-"));
const browser = await launch();
after(() => browser.close().then(() => rmSync(root, { recursive: true })));

const [{ filename }] = JSON.parse(execFileSync("npm", ["pack", "--json", "--pack-destination", root], { cwd: PACKAGE, encoding: "utf8" }));
const installed = join(root, "node_modules/portcullis-three");
mkdirSync(installed, { recursive: true });
execFileSync("tar", ["xzf", join(root, filename), "--strip-components=1", "-C", installed]);
cpSync(join(PACKAGE, "node_modules/three"), join(root, "node_modules/three"), { recursive: true });
writeFileSync(join(root, "package.json"), JSON.stringify({ type: "module" }));
writeFileSync(join(root, "main.js"), PROGRAM);
const html = (head = "") => `<!doctype html><link rel="icon" href="data:,">${head}<script type="module" src="./main.js"></script>`;
writeFileSync(join(root, "index.html"), html());
writeFileSync(join(root, "mapped.html"), html(`<script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script>`));

/** @param {string} url */
async function assertCulls(url) {
    const { page, faults } = await open(browser, url);
    await page.waitForFunction(() => document.title !== "").catch(() => assert.fail(faults.join("\n")));
    assert.deepEqual([await page.title(), faults], ["1 of 2", []]);
    await page.close();
}

test("it is at most 350 KB, and needs nothing but three.js", () => {
    assert.ok(readFileSync(join(root, filename)).length <= 350_000);
    const { dependencies, scripts } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
    assert.deepEqual([dependencies, Object.keys(scripts).filter((name) => name.includes("install"))], [undefined, []]);
});

test("its types check a user's program", () => {
    cpSync(join(PACKAGE, "node_modules/@types"), join(root, "node_modules/@types"), { recursive: true });
    writeFileSync(join(root, "typed.ts"), `${PROGRAM}\n// @ts-expect-error\nOcclusionCulling.create(scene, renderer);\n`);
    const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--types", "three"];
    execFileSync(join(PACKAGE, "node_modules/.bin/tsc"), [...flags, "typed.ts"], { cwd: root, stdio: "inherit" });
});

test("it works with an import map", async (test) => {
    const server = await serve(root, { base: "/some/path/", isolated: false });
    test.after(server.close);
    await assertCulls(`${server.url}mapped.html`);
});

test("it works in Vite's build", async (test) => {
    await build({ root, base: "./", logLevel: "error" });
    const server = await serve(join(root, "dist"), { base: "/some/path/", isolated: false });
    test.after(server.close);
    await assertCulls(server.url);
});

test("it works in Vite's development server", async (test) => {
    const server = await createServer({ root, logLevel: "error", server: { host: "127.0.0.1", port: 0 }, optimizeDeps: { entries: "index.html" } });
    test.after(() => server.close());
    await server.listen();
    await assertCulls(server.resolvedUrls?.local[0] ?? "");
});
