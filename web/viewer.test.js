// Drives the built page in headless Chromium. `scripts/test-web.sh` runs it. Its screenshots stay in target/web-test.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";
import { PNG } from "pngjs";

import { serve } from "./serve.js";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const OUT = `${ROOT}target/web-test`;
const SIZE = { width: 640, height: 360 };
/** With the panel hidden, its button and the counts lie in this corner. */
const BUTTON = { width: 300, height: 50 };
/** The middle of the panel's Open button. */
const OPEN = { x: 28, y: 76 };
/** Two drivers snap and filter differently. Of 255, and the share of pixels that may differ by more than `LARGE`. */
const [MEAN_TOLERANCE, LARGE, SHARE_TOLERANCE] = [2, 32, 0.02];

mkdirSync(OUT, { recursive: true });
const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: ["--enable-unsafe-webgpu", "--enable-features=Vulkan", "--use-vulkan=swiftshader", "--use-angle=swiftshader"],
});
const plain = await serve(`${ROOT}target/web`, { base: "/some/path/", isolated: false });
const isolated = await serve(`${ROOT}target/web`, {});
after(() => browser.close().then(plain.close).then(isolated.close));

/**
 * Opens the page with the carts standing still. The test fails if it logs an error or fetches from elsewhere.
 * @param {import("node:test").TestContext} test
 * @param {{ url?: string, panel?: object, script?: () => void } & import("playwright-core").BrowserContextOptions} options
 */
async function open(test, { url = plain.url, panel = {}, script = () => {}, ...options } = {}) {
    const context = await browser.newContext({ viewport: SIZE, ...options });
    context.setDefaultTimeout(180_000);
    const [page, faults] = [await context.newPage(), /** @type {string[]} */ ([])];
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("request", (request) => request.url().replace("blob:", "").startsWith(new URL(url).origin) || faults.push(request.url()));
    test.after(() => context.close().then(() => assert.deepEqual(faults, [])));
    await page.addInitScript(script);
    const settings = JSON.stringify({ version: 1, panel: { carts: false, coherent: false, ...panel } });
    await page.addInitScript((settings) => void (localStorage["/portcullis/viewer.json"] ??= settings), settings);
    await page.goto(url);

    const frames = async (count = 3) => {
        for (let frame = 0; frame < count; frame += 1) await page.evaluate(() => new Promise(requestAnimationFrame));
    };
    /** Waits for the picture's description to match, and returns how many objects it says are drawn. */
    const described = async (/** @type {RegExp} */ pattern) => {
        const handle = await page.waitForFunction((pattern) => {
            if (!document.getElementById("reload")?.hidden) throw new Error(document.getElementById("message")?.innerText);
            const label = document.getElementById("view")?.ariaLabel ?? "";
            return pattern.test(label) && label;
        }, pattern);
        return Number(/: (\d+) of/.exec(String(await handle.jsonValue()))?.[1]);
    };
    const press = (/** @type {string} */ key) => page.keyboard.press(key).then(() => frames());
    const picture = async (/** @type {string} */ name) => PNG.sync.read(await page.screenshot({ path: `${OUT}/${name}.png` }));
    const drop = (/** @type {Record<string, string>} */ files) =>
        page.evaluate((files) => {
            const dataTransfer = new DataTransfer();
            Object.entries(files).forEach(([name, text]) => dataTransfer.items.add(new File([text], name)));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }, files);
    return { page, frames, described, press, picture, drop };
}

/**
 * @param {PNG} one
 * @param {PNG} other
 */
function difference(one, other) {
    assert.deepEqual([one.width, one.height], [other.width, other.height]);
    let [sum, large, count] = [0, 0, 0];
    for (let pixel = 0; pixel < one.width * one.height; pixel += 1) {
        if (pixel % one.width < BUTTON.width && pixel / one.width < BUTTON.height) continue;
        const most = Math.max(...[0, 1, 2].map((channel) => Math.abs(one.data[4 * pixel + channel] - other.data[4 * pixel + channel])));
        [sum, large, count] = [sum + most, large + Number(most > LARGE), count + 1];
    }
    return { mean: sum / count, share: large / count };
}

test("the castle looks as on the desktop, culling does not change it, and W moves", async (test) => {
    const { page, described, press, picture } = await open(test);
    const kept = await described(/castle.*with simd128/);
    await press("h");
    const culled = await picture("castle");

    const [folder, size] = [`${OUT}/native`, `${SIZE.width}x${SIZE.height}`];
    const [saved] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("F2")]);
    await saved.saveAs(`${OUT}/view.cameras`);
    const flags = ["--cameras", `${OUT}/view.cameras`, "--resolution", size, "--shadows", "off", "--lod", "on", "--out", folder];
    execFileSync("cargo", ["run", "--quiet", "--locked", "--", "render", ...flags], { cwd: ROOT });
    const native = difference(culled, PNG.sync.read(readFileSync(`${folder}/000.png`)));
    test.diagnostic(`against the desktop: ${JSON.stringify(native)}`);
    assert.ok(native.mean < MEAN_TOLERANCE && native.share < SHARE_TOLERANCE);

    // The notice of the download goes first.
    await page.waitForTimeout(4500);
    await press("o");
    assert.ok((await described(/./)) > 2 * kept);
    assert.ok(difference(culled, await picture("unculled")).share < 1e-4);
    await press("o");
    await press("w");
    assert.ok(difference(culled, await picture("moved")).share > SHARE_TOLERANCE);
});

test("an isolated page culls on workers, with the same result", { skip: availableParallelism() < 2 && "needs two cores" }, async (test) => {
    // A slow cull gives a worker time to come, though the software driver has the cores.
    const options = { panel: { timeline: true }, viewport: { width: 480, height: 320 } };
    const alone = await open(test, { ...options, url: `${plain.url}?flags=--simd=scalar+--threads=2` });
    const kept = await alone.described(/threads at work: 1/);
    await alone.page.close();
    const { described } = await open(test, { ...options, url: `${isolated.url}?flags=--simd=scalar+--threads=2` });
    assert.equal(await described(/threads at work: 2/), kept);
});

test("dropped files open, a bad one leaves the scene, Verify counts, and settings are remembered", async (test) => {
    const { page, described, drop, press, picture, frames } = await open(test);
    await described(/./);
    const obj = "mtllib Paint.MTL\no wall\nusemtl red\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n";
    await drop({ "wall.obj": obj, "paint.mtl": "newmtl red\nKd 1 0 0\n" });
    assert.equal(await described(/^wall\.obj/), 1);
    await press("h");
    const { data } = await picture("dropped");
    const [red, green] = data.subarray(4 * (SIZE.width * (SIZE.height + 1)) / 2);
    assert.ok(red > 2 * green, `the wall is ${red}, ${green}`);
    await press("v");
    await described(/; 0 pixels differ/);

    const [message] = await Promise.all([page.waitForEvent("console"), drop({ "bad.obj": "v 0 0 0\nf 1 2 3\n" })]);
    assert.match(message.text(), /^error: bad\.obj: line 2/);
    await frames();
    await picture("refused");
    await described(/^wall\.obj/);

    await press("m");
    await page.reload();
    await described(/./);
    assert.equal(await page.evaluate(() => JSON.parse(localStorage["/portcullis/viewer.json"]).panel.map), true);
});

test("where 4 GB of shared memory are refused, it runs on one thread", async (test) => {
    const script = () => {
        const { Memory } = WebAssembly;
        const construct = (/** @type {typeof Memory} */ _, /** @type {WebAssembly.MemoryDescriptor[]} */ [descriptor]) => {
            if (descriptor.shared) throw new RangeError("Out of memory");
            return new Memory(descriptor);
        };
        WebAssembly.Memory = new Proxy(Memory, { construct });
    };
    const { described } = await open(test, { url: isolated.url, panel: { timeline: true }, script });
    assert.ok((await described(/threads at work: 1/)) > 0);
});

test("of a dropped folder only what is needed is read, and what cannot be listed is named", async (test) => {
    const { page, described, drop } = await open(test);
    await described(/./);
    const warning = page.waitForEvent("console");
    await page.evaluate(async (module) => {
        /** @type {string[]} */
        const reads = (Reflect.set(window, "reads", []), Reflect.get(window, "reads"));
        const file = (/** @type {string} */ fullPath, text = "") => ({
            isFile: true,
            fullPath,
            file: (/** @type {(file: File) => void} */ give) => (reads.push(fullPath), give(new File([text], "any"))),
        });
        const folder = (/** @type {string} */ fullPath, /** @type {object[] | undefined} */ children) => ({
            isDirectory: true,
            name: fullPath.slice(1),
            fullPath,
            createReader: () => ({
                readEntries: (/** @type {(batch: object[]) => void} */ give, /** @type {(error: Error) => void} */ refuse) =>
                    children ? give(children.splice(0)) : refuse(new Error("no access")),
            }),
        });
        const level = file("/game/level.obj", "o a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
        const others = [file("/game/._level.obj"), file("/game/film.mp4"), folder("/game/__MACOSX", [file("/game/__MACOSX/._level.glb")])];
        await (await import(module)).receive([folder("/game", [folder("/game/locked", undefined), level, ...others])]);
    }, `${plain.url}files.js`);
    assert.match((await warning).text(), /game\/locked: cannot be listed/);
    await described(/^level\.obj: 1 of 1/);
    assert.deepEqual(await page.evaluate(() => Reflect.get(window, "reads")), ["/game/level.obj"]);

    await drop({ "away.cameras": "0 0 5  0 0 9  60 0.1 100\n" });
    await described(/^level\.obj: 0 of 1/);
});

test("on a phone the picture fills the screen, and a pinch moves", async (test) => {
    const { page, described, frames, picture } = await open(test, { viewport: { width: 390, height: 760 }, hasTouch: true, isMobile: true });
    const kept = await described(/./);
    await picture("phone");
    const session = await page.context().newCDPSession(page);
    for (const [type, spread] of /** @type {const} */ ([["touchStart", 20], ["touchMove", 30], ["touchMove", 150], ["touchEnd", 0]])) {
        const touchPoints = type === "touchEnd" ? [] : [-1, 1].map((side, id) => ({ id, x: 195 + side * spread, y: 300 }));
        await session.send("Input.dispatchTouchEvent", { type, touchPoints });
        await frames();
    }
    assert.notEqual(await described(/./), kept);
    await picture("pinched");
});

test("a surface that cannot be set up gets a message", async (test) => {
    const script = () => {
        GPUCanvasContext.prototype.configure = () => {
            throw new TypeError("no such format");
        };
    };
    const { page } = await open(test, { script });
    await page.getByText(/The viewer has stopped: .*surface cannot be set up/).waitFor();
});

test("Open chooses a GLB", async (test) => {
    const { page, described } = await open(test);
    await described(/./);
    await page.mouse.move(OPEN.x, OPEN.y);
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.mouse.click(OPEN.x, OPEN.y, { delay: 100 })]);
    await chooser.setFiles(`${ROOT}tests/samples/yard.glb`);
    assert.ok((await described(/^yard\.glb/)) > 0);
});

test("it follows the window, turns by touch, and leaves shortcuts alone", async (test) => {
    const { page, described, frames, press, picture } = await open(test, { viewport: { width: 300, height: 200 }, hasTouch: true });
    await described(/./);
    await page.setViewportSize({ width: 400, height: 240 });
    await page.waitForFunction(() => document.querySelector("canvas")?.width === 400 && document.querySelector("canvas")?.height === 240);
    await frames();

    const [before, session] = [await picture("untouched"), await page.context().newCDPSession(page)];
    for (const [type, x] of /** @type {const} */ ([["touchStart", 300], ["touchMove", 260], ["touchMove", 160]])) {
        await session.send("Input.dispatchTouchEvent", { type, touchPoints: [{ x, y: 80 }] });
        // A finger that rests for some slow frames would be a long press.
        if (type !== "touchStart") await frames();
    }
    assert.ok(difference(before, await picture("touched")).share > 0.1);

    const isLeftAlone = (/** @type {KeyboardEventInit} */ key) =>
        document.querySelector("canvas")?.dispatchEvent(new KeyboardEvent("keydown", { ...key, bubbles: true, cancelable: true }));
    for (const key of [{ key: "F5" }, { key: "F12" }, { key: "q", code: "KeyQ", ctrlKey: true }]) assert.ok(await page.evaluate(isLeftAlone, key));
    // Ctrl+Q has not ended the viewer.
    await page.keyboard.press("Control+q");
    await frames();
    await press("v");
    await described(/pixels differ/);
});

test("without WebGPU it shows the castle, and says what it needs", async (test) => {
    const { page, picture } = await open(test, { script: () => Reflect.deleteProperty(Navigator.prototype, "gpu") });
    await page.getByText("needs a browser with WebGPU").waitFor();
    assert.ok(await page.evaluate(() => document.images[0].naturalWidth > 0));
    await picture("no-webgpu");
});

test("a lost device gets a message", async (test) => {
    const script = () => {
        const request = GPUAdapter.prototype.requestDevice;
        GPUAdapter.prototype.requestDevice = async function (/** @type {GPUDeviceDescriptor} */ descriptor) {
            const device = await request.call(this, descriptor);
            addEventListener("lose", () => device.destroy());
            return device;
        };
    };
    const { page, described, picture } = await open(test, { script });
    await described(/./);
    await page.evaluate(() => dispatchEvent(new Event("lose")));
    await page.getByText(/The viewer has stopped: .*the device was lost/).waitFor();
    await picture("lost");
});
