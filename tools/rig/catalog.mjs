// Every tool that the sandbox can get for itself: its version, where it comes from, and its place in the cache.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { debianPackages } from "./debian.mjs";
import { goModule, goPrograms } from "./go.mjs";
import { condaEnvironment, condaPackages, pythonEnvironment } from "./packages.mjs";

/**
 * @typedef {object} Source
 * @property {() => string | undefined} lacks What to install, if this machine cannot use the source.
 * @property {(names: string[], work: string, report: (state: string) => void) => Promise<void>} install
 *   Leaves a file or folder of each name in `work/out`.
 *
 * @typedef {{ source: Source, file: string }} Tool `file` is its path in the cache, and ends with the source's name for it.
 */

/** These name the cache's folder. Every other version is in the path of its tool. */
export const VERSIONS = { buildx: "v0.39.1", buildkit: "v0.35.1", pulumi: "v3.277.0" };

const OLDEST_BUILDX = "v0.26.0";
const PODMAN = "5.8.2";
const PYTHON_SDK = "3.272.0";
const CONDA = { cosign: "3.0.4", "docker-compose": "5.5.1", actionlint: "1.7.12", uv: "0.12.21" };

const PULUMI = `github.com/pulumi/pulumi/pkg/v3/cmd/pulumi@${VERSIONS.pulumi}`;
const GENERATOR = fileURLToPath(new URL("../generate-sdk", import.meta.url));
const generatorHash = createHash("sha256")
  .update(readFileSync(join(GENERATOR, "main.go")))
  .digest("hex");

// Docker's tools share one module, so that what they have in common is compiled once.
const docker = goPrograms({
  packages: [
    `github.com/docker/buildx/cmd/buildx@${VERSIONS.buildx}`,
    `github.com/moby/buildkit/cmd/buildkitd@${VERSIONS.buildkit}`,
    `github.com/moby/buildkit/cmd/buildctl@${VERSIONS.buildkit}`,
    `github.com/moby/buildkit/frontend/dockerfile/cmd/dockerfile-frontend@${VERSIONS.buildkit}`,
  ],
  variables: {
    "github.com/docker/buildx/version.Version": VERSIONS.buildx,
    "github.com/moby/buildkit/version.Version": VERSIONS.buildkit,
  },
});

const oldestBuildx = goPrograms({
  packages: [`github.com/docker/buildx/cmd/buildx@${OLDEST_BUILDX}`],
  variables: { "github.com/docker/buildx/version.Version": OLDEST_BUILDX },
});

// Pulumi cannot join Docker's module: it needs an older tablewriter than buildx does.
const pulumi = goPrograms({
  packages: [PULUMI],
  variables: { "github.com/pulumi/pulumi/sdk/v3/go/common/version.Version": VERSIONS.pulumi },
});

// These compile only against the older Pulumi that they ask for themselves, 3.246.
const languages = goPrograms({
  packages: [
    "github.com/pulumi/pulumi-yaml/cmd/pulumi-language-yaml@v1.36.0",
    "github.com/pulumi/pulumi-dotnet/pulumi-language-dotnet/v3@v3.107.1",
  ],
  own: GENERATOR,
  variables: { "github.com/pulumi/pulumi-yaml/pkg/version.Version": "v1.36.0" },
});

const containerd = { containerd: "containerd", "containerd-shim-runc-v2": "containerd" };
const debian = debianPackages({
  runc: "runc",
  "docker-registry": "docker-registry",
  busybox: "busybox-static",
  "tini-static": "tini",
  dockerd: "docker.io",
  ...containerd,
});
// Debian 12 has Docker 20.10, which is older than the containerd image store.
const debianUnstable = debianPackages(
  { docker: "docker-cli", dockerd: "docker.io", "docker-proxy": "docker.io", ...containerd },
  "unstable",
);

const conda = condaPackages(CONDA);

/** @param {keyof typeof CONDA} name */
const fromConda = (name) => ({ source: conda, file: `${name}-${CONDA[name]}/${name}` });

/** By the name of its command. A name with a space in it is not a command. @satisfies {Record<string, Tool>} */
export const TOOLS = {
  pulumi: { source: pulumi, file: "pulumi" },
  buildx: { source: docker, file: "buildx" },
  buildkitd: { source: docker, file: "buildkitd" },
  runc: { source: debian, file: "runc" },
  "docker-registry": { source: debian, file: "docker-registry" },
  busybox: { source: debian, file: "busybox" },

  buildctl: { source: docker, file: "buildctl" },
  "dockerfile-frontend": { source: docker, file: "dockerfile-frontend" },
  docker: { source: debianUnstable, file: "debian-unstable/docker" },
  dockerd: { source: debianUnstable, file: "debian-unstable/dockerd" },
  "docker-proxy": { source: debianUnstable, file: "debian-unstable/docker-proxy" },
  "docker-init": { source: debian, file: "tini-static" },
  containerd: { source: debianUnstable, file: "debian-unstable/containerd" },
  "containerd-shim-runc-v2": { source: debianUnstable, file: "debian-unstable/containerd-shim-runc-v2" },
  "old dockerd": { source: debian, file: "dockerd" },
  "old containerd": { source: debian, file: "containerd" },
  "old containerd-shim-runc-v2": { source: debian, file: "containerd-shim-runc-v2" },
  "oldest buildx": { source: oldestBuildx, file: `buildx-${OLDEST_BUILDX}/buildx` },
  "Podman with its helpers": { source: condaEnvironment(`podman=${PODMAN}`), file: `podman-${PODMAN}/prefix` },
  cosign: fromConda("cosign"),
  "docker-compose": fromConda("docker-compose"),
  actionlint: fromConda("actionlint"),
  uv: fromConda("uv"),
  // Pulumi looks for a language's host beside itself.
  "pulumi-language-yaml": { source: languages, file: "pulumi-language-yaml" },
  "generate-sdk": { source: languages, file: `generate-sdk-${generatorHash.slice(0, 12)}/generate-sdk` },
  "Pulumi's Python SDK": {
    // With the others, a generated SDK installs and runs with nothing more to download.
    source: pythonEnvironment([`pulumi==${PYTHON_SDK}`, "parver", "typing-extensions", "setuptools>=70.1"]),
    file: `python-${PYTHON_SDK}/venv`,
  },
  "Pulumi's Go SDK": {
    source: goModule(
      PULUMI,
      ["auto", "pulumi/config"].map((name) => `github.com/pulumi/pulumi/sdk/v3/go/${name}`),
    ),
    file: "go-sdk/module",
  },
};

/** @typedef {keyof typeof TOOLS} ToolName */
