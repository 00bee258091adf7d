// The files that the viewer sees: those last dropped or chosen, those that it has saved, and its settings, whose paths
// begin with a slash and are keys of the local storage. None leaves the browser.
//
// A folder may hold gigabytes that a level does not need, and a page can read only in the background. So the viewer's
// first try at a file fails; it then has the missed ones fetched, and tries again.

/** @typedef {{ file: () => Promise<File>, bytes?: Uint8Array, failure?: string, isMissed?: boolean }} Given */

/** These are small, and are read at once. */
const SMALL = /\.(cameras|mtl|set)$/i;
/** A level that needs one of these mostly needs its like in the same folder, and stops at the first that is missed. */
const PARTS = /\.(bin|mdl)$/i;

/** @type {Map<string, Given>} */
let given = new Map();
/** @type {string[]} */
const unreadable = [];
let fetches = 0;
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

/**
 * Throws a text, if the file is there but cannot be read.
 * @param {string} path
 */
export function read(path) {
    const entry = given.get(path);
    if (entry && !entry.bytes) {
        entry.isMissed = entry.failure === undefined;
        throw entry.failure ?? "it has not been fetched yet";
    }
    if (!path.startsWith("/")) return entry?.bytes ?? saved.get(path);
    const text = withStorage((storage) => storage.getItem(path));
    return typeof text === "string" ? new TextEncoder().encode(text) : undefined;
}

/** @param {string} path */
export function has(path) {
    return given.has(path) || read(path) !== undefined;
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
    const before = given.get(path)?.bytes ?? saved.get(path) ?? new Uint8Array();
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

export function takeUnreadable() {
    return unreadable.splice(0);
}

/** @param {Given} entry */
async function fetchFile(entry) {
    entry.isMissed = false;
    try {
        entry.bytes = new Uint8Array(await (await entry.file()).arrayBuffer());
    } catch (error) {
        entry.failure = String(error);
    }
}

/** Begins to fetch the files that `read` has missed, and returns whether there are any. */
export function fetchMissed() {
    const kindOf = (/** @type {string} */ path) => (PARTS.test(path) ? path.replace(/[^/]*\./, ".") : path);
    const kinds = new Set([...given].filter(([, entry]) => entry.isMissed).map(([path]) => kindOf(path)));
    for (const [path, entry] of given) {
        if (entry.bytes || entry.failure !== undefined || !kinds.has(kindOf(path))) continue;
        fetches += 1;
        fetchFile(entry).then(() => (fetches -= 1));
    }
    return kinds.size > 0;
}

export const isFetching = () => fetches > 0;

/**
 * Adds the files in or below an item. A folder that cannot be listed is noted, and the rest goes on.
 * @param {File | FileSystemEntry} item
 * @param {Map<string, Given>} files
 */
async function list(item, files) {
    if (item instanceof File) return void files.set(item.name, { file: async () => item });
    const path = item.fullPath.slice(1);
    if (item.isFile) return void files.set(path, { file: () => new Promise(/** @type {FileSystemFileEntry} */ (item).file.bind(item)) });
    try {
        const reader = /** @type {FileSystemDirectoryEntry} */ (item).createReader();
        for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length > 0; ) {
            for (const child of batch) await list(child, files);
        }
    } catch (error) {
        unreadable.push(`${path}: cannot be listed: ${error}`);
    }
}

/**
 * Replaces the files that were given before; but views alone are added to them.
 * @param {(File | FileSystemEntry)[]} items
 */
export async function receive(items) {
    /** @type {Map<string, Given>} */
    const files = new Map();
    for (const item of items) await list(item, files);
    await Promise.all([...files].filter(([path]) => SMALL.test(path)).map(([, entry]) => fetchFile(entry)));
    const folders = items.filter((item) => !(item instanceof File) && item.isDirectory).map((item) => item.name);
    given = items.every((item) => /\.cameras$/i.test(item.name)) ? new Map([...given, ...files]) : files;
    arrivals = [...files.keys(), ...folders];
}
