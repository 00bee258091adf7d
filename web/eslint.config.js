import js from "@eslint/js";

// TypeScript knows the globals.
export default [js.configs.recommended, { rules: { "no-undef": "off" } }];
