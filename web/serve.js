// Serves a folder on localhost. Usage: node serve.js FOLDER [PORT]

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";

const TYPES = new Map([
    [".html", "text/html"],
    [".css", "text/css"],
    [".js", "text/javascript"],
    [".jpg", "image/jpeg"],
    [".wasm", "application/wasm"],
]);
/** These let a page use workers. */
const ISOLATION = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };

/**
 * @param {string} folder
 * @param {{ port?: number, base?: string, isolated?: boolean }} options `base` is the path at which the folder appears
 * @returns {Promise<{ url: string, close: () => void }>}
 */
export function serve(folder, { port = 0, base = "/", isolated = true }) {
    const server = createServer(async (request, response) => {
        // A URL's path has no `..` left in it.
        const path = new URL(request.url ?? "/", "http://localhost").pathname.replace(/\/$/, "/index.html");
        const body = path.startsWith(base) && (await readFile(join(folder, path.slice(base.length))).catch(() => false));
        if (!(body instanceof Buffer)) return void response.writeHead(404).end();
        const headers = { "Content-Type": TYPES.get(extname(path)) ?? "text/plain", "Content-Length": body.length };
        response.writeHead(200, { ...headers, ...(isolated && ISOLATION) }).end(body);
    });
    return new Promise((resolve, reject) => {
        server.on("error", reject).listen(port, "127.0.0.1", () => {
            const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
            resolve({ url: `http://localhost:${port}${base}`, close: () => server.close().closeAllConnections() });
        });
    });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
    const { url } = await serve(process.argv[2], { port: Number(process.argv[3] ?? 8080) });
    console.log(`Open ${url}`);
}
