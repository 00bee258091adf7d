// The files that the viewer sees: those last dropped or chosen, those that it has saved, and its settings, whose paths
// begin with a slash and are keys of the local storage. None leaves the browser.

/** @type {Map<string, Uint8Array>} */
let given = new Map();
/** @type {Map<string, Uint8Array>} */
const saved = new Map();
/** @type {string[]} */
let arrivals = [];

/**
 * The local storage may be turned off, or full.
 * @template T
 * @param {(storage: Storage) => T} use
 */
function withStorage(use) {
    try {
        return use(localStorage);
    } catch {
        return undefined;
    }
}

/** @param {string} path */
export function read(path) {
    if (!path.startsWith("/")) return given.get(path) ?? saved.get(path);
    const text = withStorage((storage) => storage.getItem(path));
    return typeof text === "string" ? new TextEncoder().encode(text) : undefined;
}

/** @param {string} path */
export function has(path) {
    return read(path) !== undefined;
}

/** @param {string} folder */
export function namesIn(folder) {
    const prefix = folder && `${folder}/`;
    const within = [...given.keys()].filter((path) => path.startsWith(prefix));
    return [...new Set(within.map((path) => path.slice(prefix.length).split("/")[0]))];
}

/**
 * Adds to a file, and downloads all of it.
 * @param {string} path
 * @param {Uint8Array} more
 */
export function download(path, more) {
    const before = read(path) ?? new Uint8Array();
    const bytes = new Uint8Array(before.length + more.length);
    bytes.set(before);
    bytes.set(more, before.length);
    given.delete(path);
    saved.set(path, bytes);
    const link = Object.assign(document.createElement("a"), { download: path, href: URL.createObjectURL(new Blob([bytes])) });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * @param {string} path
 * @param {string} text
 */
export function store(path, text) {
    return withStorage((storage) => (storage.setItem(path, text), true)) ?? false;
}

/**
 * @param {string} from
 * @param {string} to
 */
export function renameStored(from, to) {
    return withStorage((storage) => (storage.setItem(to, storage.getItem(from) ?? ""), storage.removeItem(from), true)) ?? false;
}

export function takeArrivals() {
    return arrivals.splice(0);
}

/**
 * @param {FileSystemEntry} entry
 * @returns {AsyncGenerator<{ path: string, file: File }>}
 */
async function* filesBelow(entry) {
    if (entry.isFile) {
        const file = await new Promise(/** @type {FileSystemFileEntry} */ (entry).file.bind(entry));
        yield { path: entry.fullPath.slice(1), file };
        return;
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
    for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length > 0; ) {
        for (const child of batch) yield* filesBelow(child);
    }
}

/**
 * Replaces the files that were given before. A file that cannot be read is left out, and the viewer then names it.
 * @param {(File | FileSystemEntry)[]} items
 */
export async function receive(items) {
    const [files, paths, folders] = [new Map(), /** @type {string[]} */ ([]), /** @type {string[]} */ ([])];
    for (const item of items) {
        if (!(item instanceof File) && item.isDirectory) folders.push(item.name);
        for await (const { path, file } of item instanceof File ? [{ path: item.name, file: item }] : filesBelow(item)) {
            paths.push(path);
            await file.arrayBuffer().then((bytes) => files.set(path, new Uint8Array(bytes)), console.warn);
        }
    }
    // The viewer opens the last model among these; or, if there is none, the last of all.
    if (items.length > 0) [given, arrivals] = [files, [...paths, ...folders]];
}
