export { OcclusionCulling } from "./culling.js";
export type { Effort, Options, Stats } from "./types.js";
