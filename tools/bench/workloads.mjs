// The files that are measured.
import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** @param {string} root @param {Record<string, string>} files */
export function writeFiles(root, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
}

/** @param {number} count */
export const serviceNames = (count) => Array.from({ length: count }, (_, index) => `svc${index}`);

/**
 * One context, one Dockerfile and a matrix of services. Each reads its own folder and lib/. None reads web/, which
 * holds most of the bytes. By default that is 20,000 files and 200 MB.
 * @param {string} root @param {{ services: number, scale: number }} size
 */
export function writeMonorepo(root, { services, scale }) {
  const names = serviceNames(services);
  const folders = [
    ...names.map((name) => ({ folder: `services/${name}`, files: 200, bytes: 4096 })),
    { folder: "lib", files: 1000, bytes: 4096 },
    { folder: "web", files: 15_000, bytes: 12_288 },
  ];
  for (const { folder, files, bytes } of folders) {
    for (let index = 0; index < files * scale; index++) {
      writeFiles(root, {
        [`${folder}/d${Math.floor(index / 50)}/f${index}.txt`]: randomBytes(bytes / 2).toString("hex"),
      });
    }
  }
  writeFiles(root, {
    ".dockerignore": ".git\n**/node_modules\n",
    Dockerfile: `FROM ${process.env.BASE_IMAGE} AS lib
COPY lib /lib-src
RUN cat /lib-src/*/* | sha256sum > /lib.sum

FROM ${process.env.BASE_IMAGE}
ARG SERVICE
COPY --from=lib /lib.sum /app/
COPY services/\${SERVICE} /app/src
RUN cat /app/src/*/* | sha256sum > /app/src.sum
`,
    "docker-bake.hcl": `variable "PREFIX" {}
variable "TAG" { default = "v1" }
group "default" { targets = ["service"] }
target "service" {
  name   = service
  matrix = { service = ${JSON.stringify(names)} }
  args   = { SERVICE = service }
  tags   = ["\${PREFIX}/\${service}:\${TAG}"]
}
`,
  });
}

export const SMALL_BAKE_FILE = `variable "TAG" { default = "v1" }
group "default" { targets = ["api", "web"] }
target "api" {
  context = "api"
  tags    = ["127.0.0.1:5000/api:\${TAG}"]
}
target "web" {
  inherits = ["api"]
  context  = "web"
  tags     = ["127.0.0.1:5000/web:\${TAG}"]
}
`;

/** 432 targets, in the manner of a project that packages its programs for many distributions. */
export const LARGE_BAKE_FILE = `variable "REGISTRY" { default = "127.0.0.1:5000" }
variable "VERSION" { default = "1.24.3" }
variable "PACKAGES" { default = [for n in range(12) : format("package%02d", n)] }
variable "DISTROS" {
  default = flatten([
    for family in ["debian", "ubuntu", "fedora"] : [for release in range(10, 16) : { family = family, release = release }]
  ])
}
function "slug" {
  params = [distro]
  result = lower("\${distro.family}\${distro.release}")
}
function "tags" {
  params = [package, suffix]
  result = [for parts in [1, 2, 3] : "\${REGISTRY}/\${package}:\${join(".", slice(split(".", VERSION), 0, parts))}-\${suffix}"]
}
target "_common" {
  args   = { VERSION = VERSION }
  labels = { "org.opencontainers.image.version" = VERSION }
}
target "_release" {
  inherits  = ["_common"]
  platforms = ["linux/amd64", "linux/arm64"]
}
target "default" {
  name       = "\${package}-\${slug(distro)}-\${flavour}"
  matrix     = { package = PACKAGES, distro = DISTROS, flavour = ["full", "slim"] }
  inherits   = [flavour == "full" ? "_release" : "_common"]
  context    = "packages/\${package}"
  args       = merge({ FAMILY = upper(distro.family), RELEASE = distro.release }, flavour == "slim" ? { SLIM = "1" } : {})
  tags       = tags(package, "\${slug(distro)}-\${flavour}")
  cache-from = ["type=registry,ref=\${REGISTRY}/cache:\${package}-\${slug(distro)}"]
}
`;
