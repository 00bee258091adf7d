// Prints the figures of `page/town.js`.

import { serve } from "../../../web/serve.js";
import { importInto, launch, open, PACKAGE } from "./browser.js";

const [browser, server] = [await launch(), await serve(PACKAGE, {})];
try {
    const { page } = await open(browser, `${server.url}test/page/`);
    /** @type {import("playwright-core").JSHandle<typeof import("./page/town.js")>} */
    const town = await importInto(page, "town.js");
    const rows = await town.evaluate(({ measure }) => measure());
    console.table(rows.map((row) => ({ ...row, milliseconds: Number(row.milliseconds.toFixed(2)), share: Number(row.share.toFixed(3)) })));
} finally {
    await browser.close().then(server.close);
}
