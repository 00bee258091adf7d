// What lies over the canvas until the viewer draws, and after it has failed.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function element(id, kind) {
    const found = document.getElementById(id);
    if (!(found instanceof kind)) throw new Error(`the page has no #${id}`);
    return found;
}

let hasFailed = false;

/**
 * @param {string} text
 * @param {number} [fraction] how much is done, if that is known
 */
export function showProgress(text, fraction) {
    if (hasFailed) return;
    const bar = element("progress", HTMLProgressElement);
    element("message", HTMLElement).textContent = text;
    bar.hidden = false;
    if (fraction === undefined) bar.removeAttribute("value");
    else bar.value = fraction;
}

/**
 * Only the first failure is shown, since the rest follow from it.
 * @param {string} text
 */
export function showFailure(text, { mayPass = true } = {}) {
    if (hasFailed) return;
    hasFailed = true;
    element("message", HTMLElement).textContent = text;
    element("progress", HTMLElement).hidden = true;
    element("cover", HTMLElement).hidden = false;
    element("reload", HTMLElement).hidden = !mayPass;
    element("reload", HTMLElement).onclick = () => location.reload();
}

export function uncover() {
    element("cover", HTMLElement).hidden = !hasFailed;
}
