// The files that are measured.
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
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

/** Files of random text, 50 to a folder. @param {string} folder @param {number} count @param {number} bytes */
function fill(folder, count, bytes) {
  for (let index = 0; index < count; index++) {
    const inner = join(folder, `d${Math.floor(index / 50)}`);
    if (index % 50 === 0) mkdirSync(inner, { recursive: true });
    writeFileSync(join(inner, `f${index}.txt`), randomBytes(bytes / 2).toString("hex"));
  }
  return Math.ceil(count);
}

/** @param {string[]} names */
const bakeFileOf = (names) => `variable "PREFIX" {}
variable "TAG" { default = "v1" }
group "default" { targets = ["service"] }
target "service" {
  name   = service
  matrix = { service = ${JSON.stringify(names)} }
  args   = { SERVICE = service }
  tags   = ["\${PREFIX}/\${service}:\${TAG}"]
}
`;

/**
 * One context, one Dockerfile and a matrix of services. Each reads its own folder and lib/. None reads web/, which
 * holds most of the bytes. With 20 services that is 20,000 files and 200 MB.
 * @param {string} root @param {{ services: number, scale: number, unread?: number }} size
 */
export function writeMonorepo(root, { services, scale, unread = 15_000 }) {
  const names = serviceNames(services);
  for (const name of names) fill(join(root, "services", name), 200 * scale, 4096);
  fill(join(root, "lib"), 1000 * scale, 4096);
  fill(join(root, "web"), unread * scale, 12_288);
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
    "docker-bake.hcl": bakeFileOf(names),
  });
}

/** Reads the same files of the monorepo, and runs nothing. */
export const COPYING_DOCKERFILE = `FROM scratch
ARG SERVICE
COPY lib /app/lib
COPY services/\${SERVICE} /app/src
`;

/**
 * An npm workspace whose Dockerfile copies everything. Half of the files are in the services, and half in ten
 * libraries, of which each service needs three.
 * @param {string} root @param {{ services: number, scale: number }} size
 * @returns {number} How many source files it has: 200,000 at the scale 1.
 */
export function writeWorkspace(root, { services, scale }) {
  const names = serviceNames(services);
  const libraries = Array.from({ length: 10 }, (_, index) => `lib${index}`);
  /** @param {string} parent @param {string} name @param {number} files @param {string[]} needs */
  function writePackage(parent, name, files, needs) {
    const dependencies = Object.fromEntries(needs.map((each) => [each, "*"]));
    writeFiles(root, { [`${parent}/${name}/package.json`]: JSON.stringify({ name, version: "1.0.0", dependencies }) });
    return fill(join(root, parent, name, "src"), files * scale, 1024);
  }
  writeFiles(root, {
    "package.json": JSON.stringify({ private: true, workspaces: ["apps/*", "packages/*"] }),
    ".dockerignore": ".git\n**/node_modules\n",
    Dockerfile: "FROM scratch\nARG SERVICE\nCOPY . .\nWORKDIR apps/${SERVICE}\n",
    "docker-bake.hcl": bakeFileOf(names),
  });
  const needsOf = (/** @type {number} */ index) => [0, 3, 7].map((step) => `lib${(index + step) % libraries.length}`);
  return [
    ...libraries.map((name) => writePackage("packages", name, 100_000 / libraries.length, [])),
    ...names.map((name, index) => writePackage("apps", name, 100_000 / services, needsOf(index))),
  ].reduce((sum, files) => sum + files);
}

/**
 * One service whose build is mostly its dependency step. That step downloads packages from the registry, checks them
 * against a lock file, and compresses each with bzip2, which like a compiler takes long and writes little. Each package
 * is a copy of the TypeScript compiler's 9 MB. The caller pushes the folder packages/ as the image `packages`.
 * @param {string} root @param {{ scale: number, stages: 1 | 2, packages: string }} shape
 */
export function writeApplication(root, { scale, stages, packages }) {
  const source = readFileSync(createRequire(import.meta.url).resolve("typescript"), "utf8");
  const lock = Array.from({ length: Math.ceil(12 * scale) }, (_, index) => {
    const [name, text] = [`package${index}.js`, `// package ${index}\n${source}`];
    writeFiles(root, { [`packages/${name}`]: text });
    return `${createHash("sha256").update(text).digest("hex")}  ${name}\n`;
  });
  const base = process.env.BASE_IMAGE;
  writeFiles(root, {
    "packages/Dockerfile": "FROM scratch\nCOPY *.js /\n",
    "packages.lock": lock.join(""),
    "src/main.txt": "first\n",
    ".dockerignore": "packages\n",
    Dockerfile: `FROM ${base} AS build
COPY packages.lock /app/
RUN --mount=type=bind,from=${packages},target=/packages cd /packages && sha256sum -c /app/packages.lock && \\
    mkdir /app/deps && for name in *.js; do bzip2 -9 < $name > /app/deps/$name.bz2 || exit; done
ARG SERVICE
COPY src /app/src
RUN cat /app/deps/* /app/src/* | sha256sum > /app/main
${stages === 2 ? `\nFROM ${base}\nCOPY --from=build /app/main /app/\n` : ""}`,
    "docker-bake.hcl": bakeFileOf(serviceNames(1)),
  });
}

/**
 * A build that mounts its context and exports nothing, so that nearly all of its time goes to sending the files.
 * @param {string} root @param {{ files: number, bytes: number }} size How many small files, and the size of one more.
 */
export function writeUpload(root, { files, bytes }) {
  fill(join(root, "data"), files, 4096);
  writeFiles(root, {
    "data/large": "",
    Dockerfile: `FROM ${process.env.BASE_IMAGE}
RUN --mount=type=bind,source=data,target=/data \\
    test $(find /data -name '*.txt' | wc -l) = ${files} && test $(stat -c %s /data/large) = ${bytes}
`,
    "docker-bake.hcl": 'target "default" { output = ["type=cacheonly"] }\n',
  });
  truncateSync(join(root, "data/large"), bytes);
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
