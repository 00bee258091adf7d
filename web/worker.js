// Runs the viewer's module on shared memory. There it only helps the culler, and never returns.

onmessage = async ({ data: { glue, module, memory } }) => {
    const viewer = await import(glue);
    await viewer.default({ module_or_path: module, memory }).catch(reportError);
};
