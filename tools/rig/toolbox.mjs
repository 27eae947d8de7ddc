// Chooses each tool, from PATH or else from the cache, and lays them out for the sandboxed command.
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { VERSIONS, cached, fill, hasDebianPackages } from "./cache.mjs";
import { ask, onPath } from "./processes.mjs";

const OLDEST_BUILDX = 26;
const FOR_TESTS = ["dockerfile-frontend", "docker", "dockerd", "containerd", "containerd-shim-runc-v2"];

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
 * @returns {Promise<Record<string, string | undefined>>} The path of each tool.
 */
export async function layOutTools(root, { engine, tests }) {
  /** @type {Record<string, string | undefined>} */
  const found = { pulumi: onPath("pulumi"), buildx: usersBuildx(tests) };
  if (!engine) Object.assign(found, { buildkitd: onPath("buildkitd"), runc: onPath("runc", "buildkit-runc") });
  // With an engine and none of Debian's packages, as on macOS, the engine supplies these two.
  if (!engine || hasDebianPackages()) {
    Object.assign(found, { "docker-registry": onPath("docker-registry", "registry"), busybox: staticBusybox() });
  }
  for (const name of FOR_TESTS) if ((tests && !engine) || existsSync(cached(name))) found[name] = onPath(name);
  await fill(Object.keys(found).filter((name) => !found[name]));
  const tools = Object.fromEntries(Object.entries(found).map(([name, path]) => [name, path ?? cached(name)]));

  const [bin, plugins] = [join(root, "bin"), join(root, "docker/cli-plugins")];
  for (const folder of [bin, plugins]) mkdirSync(folder, { recursive: true });
  for (const [name, path] of Object.entries(tools)) {
    if (name === "buildx") symlinkSync(path, join(plugins, "docker-buildx"));
    else if (!found[name]) symlinkSync(path, join(bin, basename(path)));
  }
  if (!tools.docker && !onPath("docker")) writeFileSync(join(bin, "docker"), DOCKER_WITH_ONLY_BUILDX, { mode: 0o755 });
  const host = cached("pulumi-resource-pulumi-nodejs");
  if (!found.pulumi && !existsSync(host)) writeFileSync(host, PROVIDER_HOST, { mode: 0o755 });
  return tools;
}

/** @param {boolean} exact The tests hold our resolver against one version of buildx. */
function usersBuildx(exact) {
  const plugin = () =>
    ask("docker", "info", "--format", '{{range .ClientInfo.Plugins}}{{if eq .Name "buildx"}}{{.Path}}{{end}}{{end}}');
  const path = onPath("docker-buildx", "buildx") ?? (ask("docker", "buildx", "version") && plugin());
  const [version, major, minor] = /v(\d+)\.(\d+)\.\d+/.exec((path && ask(path, "version")) ?? "") ?? [];
  const fits = exact ? version === VERSIONS.buildx : Number(major) > 0 || Number(minor) >= OLDEST_BUILDX;
  return fits ? path : undefined;
}

/** Only a busybox that needs no libraries runs in an otherwise empty image. */
function staticBusybox() {
  const path = onPath("busybox");
  return path && !ask("ldd", path)?.includes(".so") ? path : undefined;
}
