import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

const pulumi = { group: ["@pulumi/*"], message: "Only sdk/ and provider/hosts/ import Pulumi." };
const sdk = { regex: "^(\\.\\./)+sdk(/|$)", message: "sdk/ imports provider/, never the reverse." };
const docker = {
  regex: "^(\\.\\./)+(buildx|cli|definition|image|registry|sources|yamlfile)(/|$)",
  message: "The language knows nothing of Docker.",
};
const forbid = (files, ...patterns) => ({ files, rules: { "no-restricted-imports": ["error", { patterns }] } });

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
  forbid(["provider/**"], sdk, pulumi),
  forbid(["provider/hosts/**"], sdk),
  forbid(["provider/hcl/**", "provider/text/**"], sdk, pulumi, docker),
  { files: ["tests/**"], languageOptions: { globals: globals.jest } },
);
