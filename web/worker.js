// Runs the viewer's module on shared memory. There it only helps the culler, and never returns.

/** @param {{ glue: string, module: WebAssembly.Module, memory: WebAssembly.Memory }} parts */
async function help({ glue, module, memory }) {
    const viewer = await import(glue);
    // wasm-bindgen calls `main` only on the first thread.
    const { main } = await viewer.default({ module_or_path: module, memory });
    main(0, 0);
}

onmessage = ({ data }) => help(data).catch(reportError);
