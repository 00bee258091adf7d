// Runs the tests of `page` in headless Chromium, against the built package.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { serve } from "../../../web/serve.js";
import { importInto, launch, open, PACKAGE } from "./browser.js";

const [browser, server] = [await launch(), await serve(PACKAGE, {})];
after(() => browser.close().then(server.close));
const { page, faults } = await open(browser, `${server.url}test/page/`);

/** @type {import("playwright-core").JSHandle<typeof import("./page/all.js")>} */
const all = await importInto(page, "all.js");
for (const name of await all.evaluate(({ tests }) => Object.keys(tests))) {
    test(name, async () => {
        faults.length = 0;
        await all.evaluate(({ tests }, name) => tests[name](), name);
        assert.deepEqual(faults, []);
    });
}

test("the example counts, toggles and opens a GLB", async () => {
    const { page, faults } = await open(browser, `${server.url}example/`);
    const calls = async () => {
        for (let frame = 0; frame < 3; frame += 1) await page.evaluate(() => new Promise(requestAnimationFrame));
        return Number((await page.innerText("#calls")).replace(/\D/g, ""));
    };
    await page.waitForSelector("#name:text('generated town')");
    const culled = await calls();
    await page.uncheck("#enabled");
    assert.ok(culled > 0 && (await calls()) > culled * 3);

    await page.setInputFiles("#file", { name: "<b>.glb", mimeType: "model/gltf-binary", buffer: Buffer.from("nonsense") });
    await page.waitForSelector("#message:text('<b>.glb')");
    await page.setInputFiles("#file", `${PACKAGE}../../tests/samples/yard.glb`);
    await page.waitForSelector("#name:text('yard.glb')");
    assert.ok((await calls()) > 0 && (await page.innerText("#message")) === "");
    assert.deepEqual(faults, []);
});
