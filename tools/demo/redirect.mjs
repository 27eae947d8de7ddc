// Options that build a user's own files while sending nothing anywhere but to the sandbox's registry.
import { createRequire } from "node:module";

/** @param {string} directory @param {string[]} names @param {string} registry */
export function redirected(directory, names, registry) {
  const { resolve } = /** @type {typeof import("../../sdk/index.js")} */ (
    createRequire(import.meta.url)("pulumi-bake")
  );
  const targets = names.length ? names : undefined;
  const tags = Object.entries(resolve({ directory, targets }).target).map(([name, target]) => {
    const written =
      target.tags ?? (target.output?.some(({ dest, type }) => dest || type === "cacheonly") ? [] : [name]);
    return [`${name.replace(/[[\]*?\\]/g, "\\$&")}.tags`, written.map((tag) => `${registry}/${pathOf(tag)}`)];
  });
  const set = { "*.output": [], "*.cache-to": [], "*.cache-from": [], ...Object.fromEntries(tags) };
  return { directory, targets, set };
}

/** The whole of a name, its registry included, as a repository and a tag. @param {string} name */
function pathOf(name) {
  const [, repository = "", tag] = /^(.*?)(?::([^:/]*))?$/s.exec(name) ?? [];
  const parts = repository.split("/").map((part) =>
    part
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join("-"),
  );
  return `${parts.filter(Boolean).join("/") || "image"}:${tag || "latest"}`;
}
