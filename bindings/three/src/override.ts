// Overriding a method of someone else's object, in a way that can be undone in any order.

type Method = (...args: never[]) => unknown;

interface Overridden {
    /** The object's own property before, or `undefined` if it inherited the method. */
    previous: Method | undefined;
    isUndone: boolean;
}

const overrides = new WeakMap<Method, Overridden>();

/** `make` is given the method as it is. What it makes must pass calls on unchanged once it is no longer wanted. */
export function override<T extends Record<K, Method>, K extends keyof T>(object: T, key: K, make: (original: T[K]) => T[K]): T[K] {
    const method = make(object[key]);
    overrides.set(method, { previous: Object.hasOwn(object, key) ? object[key] : undefined, isUndone: false });
    object[key] = method;
    return method;
}

/** If another override lies over this one, both go when that does. */
export function undo<T extends Record<K, Method>, K extends keyof T>(object: T, key: K, method: T[K]): void {
    const own = overrides.get(method);
    if (own) own.isUndone = true;
    for (let top = overrides.get(object[key]); top?.isUndone; top = overrides.get(object[key])) {
        if (top.previous) object[key] = top.previous as T[K];
        else Reflect.deleteProperty(object, key);
    }
}

/** What a method is without the overrides of this package, or `undefined` if they lie over an inherited one. */
export function beneath(method: Method | undefined): Method | undefined {
    const top = method && overrides.get(method);
    return top ? beneath(top.previous) : method;
}
