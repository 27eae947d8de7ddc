import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

export default ts.config(
  { ignores: ["dist/", "**/node_modules/"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }],
      // Resolving is synchronous, so a module that few files need is loaded late, with `require`.
      "@typescript-eslint/no-require-imports": "off",
    },
  },
  {
    files: ["provider/**", "sdk/**"],
    rules: { "@typescript-eslint/explicit-module-boundary-types": "error" },
  },
  { files: ["tests/**"], languageOptions: { globals: globals.jest } },
);
