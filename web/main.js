// Checks the browser, fetches the viewer and starts it.

import { element, showFailure, showProgress } from "./cover.js";
import { receive } from "./files.js";
import { canvas, fail, workers } from "./host.js";

/** A frame is too short to gain from more. */
const MAX_WORKERS = 7;
/** The 4 GB that `scripts/web.sh` allows the build with threads, in pages of WebAssembly. */
const MAX_PAGES = 65536;
/** With Ctrl or Cmd, only these keys are the viewer's, for editing text. */
const EDITING_KEYS = /^(a|z|Arrow.*|Backspace|Delete|Home|End|Control|Meta|Shift)$/;

async function hasWebGpu() {
    return Boolean(await navigator.gpu?.requestAdapter().catch(() => null));
}

/** @param {URL} url */
async function compile(url) {
    const response = await fetch(url);
    if (!response.ok || !response.body) throw new Error(`${url.pathname} could not be fetched (${response.status})`);
    // The length of a compressed body says nothing of what is counted here.
    const length = response.headers.has("Content-Encoding") ? 0 : Number(response.headers.get("Content-Length"));
    let received = 0;
    const counter = new TransformStream({
        transform(chunk, stream) {
            received += chunk.length;
            showProgress(`Fetching the viewer: ${(received / 1e6).toFixed(1)} MB`, length ? received / length : undefined);
            stream.enqueue(chunk);
        },
    });
    // Not every host knows the type.
    const headers = { "Content-Type": "application/wasm" };
    return WebAssembly.compileStreaming(new Response(response.body.pipeThrough(counter), { headers }));
}

function listen() {
    const [view, input] = [canvas(), element("files", HTMLInputElement)];
    const leaveToBrowser = (/** @type {KeyboardEvent} */ event) => {
        const isShortcut = (event.ctrlKey || event.metaKey) && !EDITING_KEYS.test(event.key);
        if (isShortcut || (/^F\d+$/.test(event.key) && event.key !== "F2")) event.stopPropagation();
    };
    addEventListener("keydown", leaveToBrowser, { capture: true });
    view.addEventListener("contextmenu", (event) => event.preventDefault());
    view.addEventListener("pointerdown", () => view.focus());
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => {
        event.preventDefault();
        const items = [...(event.dataTransfer?.items ?? [])].map((item) => item.webkitGetAsEntry() ?? item.getAsFile());
        receive(items.filter((item) => item !== null)).catch(console.warn);
    });
    input.addEventListener("change", () => {
        receive([...(input.files ?? [])]).catch(console.warn);
        input.value = "";
        view.focus();
    });
}

/** Shared memory is reserved at its greatest size, which iOS refuses. */
function maySharedMemoryGrow() {
    try {
        return Boolean(new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true }));
    } catch {
        return false;
    }
}

/** @param {number} workerCount */
async function run(workerCount) {
    workers.count = workerCount;
    const glue = new URL(`${workerCount > 0 ? "threads" : "single"}/portcullis.js`, import.meta.url);
    const [viewer, module] = await Promise.all([import(glue.href), compile(new URL("portcullis_bg.wasm", glue))]);
    showProgress("Building the castle");
    const { memory } = await viewer.default({ module_or_path: module });
    for (let started = 0; started < workerCount; started += 1) {
        const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
        worker.onerror = (event) => fail(event.message ?? "a worker could not start");
        worker.postMessage({ glue: glue.href, module, memory });
    }
}

async function start() {
    if (!(await hasWebGpu())) {
        const address = isSecureContext ? "" : ", and an address that begins with https, or is localhost";
        showFailure(`The viewer needs a browser with WebGPU, such as a recent Chrome, Edge, Firefox or Safari${address}.`, { mayPass: false });
        return;
    }
    listen();
    // Only an isolated page may share memory with workers, and a module is built either for that or not.
    const count = crossOriginIsolated && maySharedMemoryGrow() ? Math.min(navigator.hardwareConcurrency - 1, MAX_WORKERS) : 0;
    await run(count).catch((error) => {
        // The memory that was there for a trial may still be refused.
        if (count === 0 || !(error instanceof RangeError)) throw error;
        return run(0);
    });
    canvas().focus();
}

addEventListener("error", (event) => event.error && fail(event.message));
start().catch((error) => fail(String(error)));
