// Lowers Yamlfiles, and builds the result with plain buildx on the sandbox's BuildKit.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { stringify } from "yaml";
import type { Target } from "../../provider/target/target";
import { lowerYamlfile } from "../../provider/yamlfile";
import { pull } from "../support/pull";
import { scratch, type Tree } from "../support/tree";

export const { REGISTRY, BASE_IMAGE: BASE = "127.0.0.1:5000/busybox" } = process.env;

export const newTag = () => `${REGISTRY}/yamlfile/${randomUUID().slice(0, 8)}:1`;

export function lowerIn(root: string, target: Target = {}, options = {}) {
  return lowerYamlfile({ context: ".", dockerfile: "Yamlfile", ...target }, root, options);
}

export function lower(yamlfile: string | object, target: Target = {}, tree: Tree = {}) {
  return lowerIn(scratch({ Yamlfile: yamlOf(yamlfile), ...tree }), target);
}

export const yamlOf = (yamlfile: string | object) => (typeof yamlfile === "string" ? yamlfile : stringify(yamlfile));

export async function buildx(root: string, args: string[], input = "", env = {}) {
  const child = spawn("docker", ["buildx", ...args], { cwd: root, env: { ...process.env, ...env } });
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (log += chunk));
  child.stdin.end(input);
  const [status] = await once(child, "close");
  return { failed: status !== 0, log };
}

/** One `buildx bake` of all these targets. */
export function bake(root: string, targets: Record<string, Target>, { env = {}, progress = "plain" } = {}) {
  // Each string is a template. HCL's own escapes fail on `$${` and after a lone CR, so each sign becomes an expression.
  const spell = (sign: string) => `\${"\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}"}`;
  const literal = (_, value) => (typeof value === "string" ? value.replace(/[$%\r\ufeff]/g, spell) : value);
  const definition = JSON.stringify({ target: targets }, literal);
  const args = ["bake", "-f", "-", `--progress=${progress}`, "--provenance=false", ...Object.keys(targets)];
  return buildx(root, args, definition, env);
}

export const pushed = (target: Target, tag: string): Target => ({
  ...target,
  tags: [tag],
  output: [{ type: "registry" }],
});

/** Builds these targets of the Yamlfile in `root` at once. Gives each one's image and warnings, by name. */
export async function buildAll(root: string, names: string[], target: Target = {}) {
  const builds = names.map((name) => ({ name, tag: newTag(), ...lowerIn(root, { ...target, target: name }) }));
  const { failed, log } = await bake(
    root,
    Object.fromEntries(builds.map(({ target, tag }, index) => [`t${index}`, pushed(target, tag)])),
  );
  if (failed) throw new Error(log.slice(-3000));
  const images = builds.map(async ({ name, tag, warnings }) => [name, { ...(await pull(tag)), warnings }]);
  return Object.fromEntries(await Promise.all(images));
}

export function envOf({ config }): Record<string, string> {
  return Object.fromEntries(config.Env.map((entry) => /^([^=]*)=([^]*)$/.exec(entry).slice(1)));
}

/** The names of the steps that failed, from `--progress=rawjson`. */
export function failedSteps(log: string): string[] {
  const events = log.split("\n").flatMap((line) => (line.startsWith("{") ? [JSON.parse(line)] : []));
  const vertexes = events.flatMap(({ vertexes = [] }) => vertexes);
  return [...new Set<string>(vertexes.filter(({ error }) => error && !/cancel/.test(error)).map(({ name }) => name))];
}
