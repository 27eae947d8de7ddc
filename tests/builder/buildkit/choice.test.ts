// Which builder is meant, and which builds are left to buildx.
import { createHash } from "node:crypto";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { findEndpoint } from "../../../provider/builder/buildkit/connect";
import type { Target } from "../../../provider/target";
import { scratch } from "../../support/tree";
import { startRun } from "./support";

const sha256 = (text: string): string => createHash("sha256").update(text).digest("hex");
const instance = (Driver: string, ...addresses: string[]): string =>
  JSON.stringify({ Driver, Nodes: addresses.map((Endpoint) => ({ Endpoint, DriverOpts: null })) });
const current = (Key: string, Name: string, Global = false) => ({
  "buildx/current": JSON.stringify({ Key, Name, Global }),
});

const STORE = {
  "buildx/instances/near": instance("remote", "unix:///near.sock"),
  "buildx/instances/boxed": instance("docker-container", "default"),
  "buildx/instances/pair": instance("remote", "unix:///one.sock", "unix:///other.sock"),
  "buildx/instances/hosted": instance("cloud", "cloud://team/name"),
  [`contexts/meta/${sha256("desktop")}/meta.json`]: '{"Endpoints":{"docker":{"Host":"unix:///desktop.sock"}}}',
};
const ENGINE = "unix:///var/run/docker.sock";

/** A PATH whose `docker` exits with this status. */
function pathWithDocker(status: number): string {
  const folder = scratch({ docker: `#!/bin/sh\nexit ${status}\n` });
  chmodSync(join(folder, "docker"), 0o755);
  return folder;
}

test.each<[string, Record<string, string>, NodeJS.ProcessEnv, string]>([
  ["the default engine", {}, {}, `docker ${ENGINE}`],
  [
    "DOCKER_HOST, before any context",
    {},
    { DOCKER_HOST: "unix:///d.sock", DOCKER_CONTEXT: "desktop" },
    "docker unix:///d.sock",
  ],
  ["the current context", { "config.json": '{"currentContext":"desktop"}' }, {}, "docker unix:///desktop.sock"],
  ["a context as a builder", {}, { BUILDX_BUILDER: "desktop" }, "docker unix:///desktop.sock"],
  ["the builder in use", current(ENGINE, "near"), {}, "remote unix:///near.sock"],
  ["not the one in use with another engine", current("desktop", "near"), {}, `docker ${ENGINE}`],
  ["the one in use with every engine", current("desktop", "near", true), {}, "remote unix:///near.sock"],
  [
    "the engine's default builder",
    { [`buildx/defaults/${sha256(ENGINE).slice(0, 20)}`]: "boxed" },
    {},
    "docker-container default",
  ],
  ["not one that was removed", current(ENGINE, "gone"), {}, `docker ${ENGINE}`],
  ["not BUILDKIT_HOST while buildx runs", {}, { BUILDKIT_HOST: "unix:///b.sock" }, `docker ${ENGINE}`],
  ["BUILDKIT_HOST", {}, { BUILDKIT_HOST: "unix:///b.sock", PATH: pathWithDocker(1) }, "remote unix:///b.sock"],
  ["the engine if there is no Docker CLI", current(ENGINE, "boxed"), { PATH: scratch() }, `docker ${ENGINE}`],
])("with no `builder`, it is %s", (_, files, variables, expected) => {
  const DOCKER_CONFIG = scratch({ ...STORE, ...files });
  const { driver, addresses } = findEndpoint({ DOCKER_CONFIG, PATH: pathWithDocker(0), ...variables }, undefined);
  expect(`${driver} ${addresses.join()}`).toBe(expected);
});

test.each([
  ["absent", 'there is no builder "absent"'],
  ["../instances/near", "there is no builder"],
  ["tcp://127.0.0.1", "neither a name, nor unix://PATH, nor tcp://HOST:PORT"],
  ["tcp://127.0.0.1:1?ca=x", 'has no setting "ca"; it has cacert, cert, key, servername'],
])("the builder %s is refused", (builder, cause) => {
  expect(() => findEndpoint({ DOCKER_CONFIG: scratch(STORE) }, builder)).toThrow(cause);
});

async function whyNot(target: Target, { builder = "near", files = {}, variables = {} } = {}) {
  const { plan, buildkit } = startRun({ DOCKER_CONFIG: scratch(STORE), BUILDX_CONFIG: "", ...variables });
  const { build, snapshot } = await plan(scratch({ Dockerfile: "FROM scratch\n", ...files }), { app: {} });
  return buildkit.whyNot({ build: { ...build, targets: { app: target } }, snapshot, builder });
}

test.each<[string, Target]>([
  ["a `policy`", { policy: [{ Files: null, Reset: false, Disabled: false, Strict: true, LogLevel: null }] }],
  ["a `dockerfile` at an address", { dockerfile: "http://127.0.0.1:1/Dockerfile" }],
  ["an OCI layout in `contexts`", { contexts: { base: "oci-layout://layout" } }],
  ["a key file in `ssh`", { ssh: [{ id: "default", paths: ["Dockerfile"] }] }],
  ["a `cache-from` of type local", { "cache-from": [{ type: "local", src: "cache" }] }],
  ["a `cache-to` of type local", { "cache-to": [{ type: "local", dest: "cache" }] }],
  ["an `output` of type local", { output: [{ type: "local", dest: "out" }] }],
  ["an `output` of type oci", { output: [{ type: "oci", dest: "out", tar: "false" }] }],
  ["an `output` of type tar", { output: [{ type: "tar" }] }],
])("a target with %s is left to buildx", async (attribute, target) => {
  expect(await whyNot(target)).toContain(`target "app" has ${attribute}`);
});

test("so are a policy beside the Dockerfile or in the environment, several nodes and the cloud, but no ordinary target", async () => {
  expect(await whyNot({}, { files: { "Dockerfile.rego": "package docker\n" } })).toContain("a `policy`");
  expect(await whyNot({}, { variables: { BUILDX_DEFAULT_POLICY: "1" } })).toBe("BUILDX_DEFAULT_POLICY sets a policy");
  expect(await whyNot({}, { builder: "pair" })).toBe('the builder "pair" has several nodes');
  expect(await whyNot({}, { builder: "hosted" })).toBe('the builder "hosted" has the cloud driver');
  const output = [{ type: "docker" }, { type: "oci", dest: "image.tar" }];
  expect(await whyNot({ output, ssh: [{}], "cache-to": [{ type: "gha" }] }, { builder: "boxed" })).toBeUndefined();
});
