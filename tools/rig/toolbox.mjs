// Chooses each tool, from PATH or else from the cache, and lays them out for the sandboxed command.
import { existsSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CACHE, cached, fill } from "./cache.mjs";
import { VERSIONS } from "./catalog.mjs";
import { hasDebianPackages } from "./debian.mjs";
import { goSettings } from "./go.mjs";
import { ask, onPath } from "./processes.mjs";

/** @typedef {Partial<Record<import("./catalog.mjs").ToolName, string>>} Paths */

const OLDEST_BUILDX = 26;
const FIRST_DOCKER_WITH_CONTAINERD_STORE = 24;
const ENGINE = ["dockerd", "docker-proxy", "docker-init", "containerd", "containerd-shim-runc-v2"];

// What Pulumi's own distribution has beside the CLI, to start a Node program's dynamic providers.
const PROVIDER_HOST = `#!/usr/bin/env node
require(require.resolve("@pulumi/pulumi/cmd/dynamic-provider", { paths: [process.cwd()] }));
`;

const DOCKER_WITH_ONLY_BUILDX = `#!/bin/sh
[ "$1" = buildx ] || { echo "docker: this sandbox has only 'docker buildx'" >&2; exit 1; }
shift
exec "$DOCKER_CONFIG/cli-plugins/docker-buildx" "$@"
`;

/**
 * @param {string} root The sandbox's folder.
 * @param {{ engine: boolean, tests: boolean }} needs
 * @returns {Promise<Paths>}
 */
export async function layOutTools(root, { engine, tests }) {
  const found = findBuildTools(engine, tests);
  const forTests = findTestTools(engine);
  // A sandbox that is not for the tests gets none of their tools, but offers those that the cache already has.
  for (const name of namesOf(forTests)) if (tests || existsSync(cached(name))) found[name] = forTests[name];
  await fill(namesOf(found).filter((name) => !found[name]));
  /** @type {Paths} */
  const tools = Object.fromEntries(namesOf(found).map((name) => [name, found[name] ?? cached(name)]));

  const [bin, plugins] = [join(root, "bin"), join(root, "docker/cli-plugins")];
  for (const folder of [bin, plugins]) mkdirSync(folder, { recursive: true });
  // buildx is Docker's plugin. The cache's Pulumi has its YAML host beside it, and would warn of one on PATH.
  const notOnPath = found.pulumi ? ["buildx"] : ["buildx", "pulumi-language-yaml"];
  const commands = namesOf(found).filter((name) => !name.includes(" ") && !notOnPath.includes(name));
  for (const name of commands) if (!found[name]) symlinkSync(cached(name), join(bin, name));
  if (tools.buildx) symlinkSync(tools.buildx, join(plugins, "docker-buildx"));
  if (tools["docker-compose"]) symlinkSync(tools["docker-compose"], join(plugins, "docker-compose"));
  if (!tools.docker && !onPath("docker")) writeFileSync(join(bin, "docker"), DOCKER_WITH_ONLY_BUILDX, { mode: 0o755 });
  const host = join(CACHE, "pulumi-resource-pulumi-nodejs");
  if (!found.pulumi && !existsSync(host)) writeFileSync(host, PROVIDER_HOST, { mode: 0o755 });
  return tools;
}

/** How a test reaches the tools that are no commands on PATH. @param {Paths} tools */
export function variablesForTests(tools) {
  const python = tools["Pulumi's Python SDK"];
  const variables = {
    OLDEST_BUILDX: tools["oldest buildx"],
    PODMAN_PREFIX: tools["Podman with its helpers"],
    OLD_DOCKERD: tools["old dockerd"],
    PYTHON_WITH_PULUMI: python && join(python, "bin/python"),
    GO_MODULE_WITH_PULUMI: tools["Pulumi's Go SDK"],
    ...(tools["Pulumi's Go SDK"] && goSettings()),
  };
  return Object.fromEntries(Object.entries(variables).filter(([, value]) => value));
}

/** @param {Paths} paths */
const namesOf = (paths) => /** @type {(keyof Paths)[]} */ (Object.keys(paths));

/**
 * Each tool that a build needs, with its path if the user has one that will do.
 * @param {boolean} engine @param {boolean} tests @returns {Paths}
 */
function findBuildTools(engine, tests) {
  return {
    pulumi: onPath("pulumi"),
    buildx: usersBuildx(tests),
    ...(!engine && { buildkitd: onPath("buildkitd"), runc: onPath("runc", "buildkit-runc") }),
    // With an engine and none of Debian's packages, as on macOS, the engine supplies these two.
    ...((!engine || hasDebianPackages()) && {
      "docker-registry": onPath("docker-registry", "registry"),
      busybox: staticBusybox(),
    }),
  };
}

/** The same for the tests. @param {boolean} engine @returns {Paths} */
function findTestTools(engine) {
  const pulumi = onPath("pulumi");
  return {
    cosign: onPath("cosign"),
    "docker-compose": usersCompose(),
    actionlint: onPath("actionlint"),
    uv: onPath("uv"),
    "pulumi-language-yaml": pulumi && beside(pulumi, "pulumi-language-yaml"),
    "generate-sdk": undefined,
    "Pulumi's Python SDK": undefined,
    "Pulumi's Go SDK": undefined,
    "oldest buildx": undefined,
    ...(!engine && findDaemons()),
  };
}

/** What the tests need to start builders and engines of their own. @returns {Paths} */
function findDaemons() {
  const dockerd = recentDocker("dockerd");
  return {
    "Podman with its helpers": undefined,
    buildctl: onPath("buildctl"),
    "dockerfile-frontend": onPath("dockerfile-frontend"),
    docker: recentDocker("docker"),
    // The user's own dockerd finds the programs that came with it.
    ...(dockerd ? { dockerd } : Object.fromEntries(ENGINE.map((name) => [name, undefined]))),
    "old dockerd": undefined,
    "old containerd": undefined,
    "old containerd-shim-runc-v2": undefined,
  };
}

/** @param {boolean} exact The tests hold our resolver against one version of buildx. */
function usersBuildx(exact) {
  const path = onPath("docker-buildx", "buildx") ?? dockerPlugin("buildx");
  const [version, major, minor] = /v(\d+)\.(\d+)\.\d+/.exec((path && ask(path, "version")) ?? "") ?? [];
  const fits = exact ? version === VERSIONS.buildx : Number(major) > 0 || Number(minor) >= OLDEST_BUILDX;
  return fits ? path : undefined;
}

/** The `docker-compose` of some systems is still the first version, which is no plugin of Docker's. */
function usersCompose() {
  const path = onPath("docker-compose");
  return path && ask(path, "docker-cli-plugin-metadata") ? path : dockerPlugin("compose");
}

/** @param {string} name */
function dockerPlugin(name) {
  const format = `{{range .ClientInfo.Plugins}}{{if eq .Name "${name}"}}{{.Path}}{{end}}{{end}}`;
  return (ask("docker", name, "version") && ask("docker", "info", "--format", format)) || undefined;
}

/** @param {string} name */
function recentDocker(name) {
  const path = onPath(name);
  const major = Number(/version (\d+)/.exec((path && ask(path, "--version")) ?? "")?.[1]);
  return major >= FIRST_DOCKER_WITH_CONTAINERD_STORE ? path : undefined;
}

/** @param {string} program @param {string} name */
function beside(program, name) {
  const path = join(dirname(realpathSync(program)), name);
  return existsSync(path) ? path : undefined;
}

/** Only a busybox that needs no libraries runs in an otherwise empty image. */
function staticBusybox() {
  const path = onPath("busybox");
  return path && !ask("ldd", path)?.includes(".so") ? path : undefined;
}
