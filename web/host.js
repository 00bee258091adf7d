// What `src/bin/portcullis/platform/browser.rs` calls. Workers load it too, but only ask what they are, and the time.

import { element, showFailure, uncover } from "./cover.js";

export { download, fetchMissed, has, isFetching, namesIn, read, renameStored, store, takeArrivals, takeUnreadable } from "./files.js";

/** Set before the viewer starts. */
export const workers = { count: 0 };

export const workerCount = () => workers.count;
export const isWorker = () => typeof document === "undefined";
export const canvas = () => element("view", HTMLCanvasElement);
export const chooseFiles = () => element("files", HTMLInputElement).click();
export const flags = () => new URLSearchParams(location.search).get("flags")?.split(" ").filter(Boolean) ?? [];

/** In milliseconds, the same for all threads. */
export const now = () => performance.timeOrigin + performance.now();

/** @param {string} line */
export const note = (line) => console.warn(line);

/** @param {string} message */
export function fail(message) {
    showFailure(`The viewer has stopped: ${message}`);
}

/** @param {string} description */
export function describePicture(description) {
    canvas().setAttribute("aria-label", description);
    uncover();
}
