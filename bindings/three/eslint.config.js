import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

// TypeScript knows the globals.
export default defineConfig({ ignores: ["dist", "wasm"] }, js.configs.recommended, typescript.configs.strict, {
    rules: { "no-undef": "off" },
});
