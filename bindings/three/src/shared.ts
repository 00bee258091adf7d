interface State<Source> {
    readonly source: Source;
    users: number;
    /** Returns whether it has changed. */
    refresh(): boolean;
}

/** The states of the materials or the geometries that objects share, each looked at once in a frame. */
export class Shared<Source, S extends State<Source>> {
    readonly #states = new Map<Source, S>();

    constructor(private readonly create: (source: Source) => S) {}

    /** Lets go of an old state, if there is one, and takes that of a source. */
    exchange(old: S | undefined, source: Source): S {
        let state = this.#states.get(source);
        if (!state) {
            state = this.create(source);
            state.refresh();
            this.#states.set(source, state);
        }
        state.users += 1;
        if (old) this.release(old);
        return state;
    }

    release(state: S): void {
        state.users -= 1;
        if (state.users === 0) this.#states.delete(state.source);
    }

    /** Returns whether any has changed. */
    refresh(): boolean {
        let hasChanged = false;
        for (const state of this.#states.values()) hasChanged = state.refresh() || hasChanged;
        return hasChanged;
    }
}
