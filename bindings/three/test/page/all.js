// Every test that runs in the page, by name. One fails by throwing.

import * as cameras from "./cameras.js";
import * as changes from "./changes.js";
import { trials } from "./interface.js";
import * as materials from "./materials.js";
import * as shadows from "./shadows.js";
import { compare } from "./world.js";

/** @type {Record<string, () => Promise<unknown>>} */
export const tests = { ...trials };
for (const [name, played] of Object.entries({ ...materials.cases, ...changes.cases, ...cameras.cases, ...shadows.cases })) {
    tests[`same picture: ${name}`] = () => compare(played);
}
