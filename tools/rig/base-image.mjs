// $BASE_IMAGE: busybox, put into the registry without a builder, so that the builder starts empty.
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { ask, defer, run } from "./processes.mjs";

const OCI = "application/vnd.oci.image";

/**
 * Both platforms hold this machine's busybox, so a two-platform build runs its steps with no emulator.
 * @param {string} root @param {string} busybox @param {string} registry
 */
export async function pushBaseImage(root, busybox, registry) {
  const repository = `http://${registry}/v2/busybox`;
  const tar = await packBusybox(root, busybox);
  const layers = [await pushBlob(repository, `${OCI}.layer.v1.tar+gzip`, gzipSync(tar, { level: 1 }))];
  const manifests = [];
  for (const architecture of ["amd64", "arm64"]) {
    const platform = { os: "linux", architecture };
    const image = {
      ...platform,
      config: { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Cmd: ["sh"] },
      rootfs: { type: "layers", diff_ids: [digestOf(tar)] },
    };
    const config = await pushBlob(repository, `${OCI}.config.v1+json`, Buffer.from(JSON.stringify(image)));
    manifests.push({ ...(await pushManifest(repository, `${OCI}.manifest.v1+json`, { config, layers })), platform });
  }
  await pushManifest(repository, `${OCI}.index.v1+json`, { manifests }, "latest");
  return `${registry}/busybox:latest`;
}

/** Where this machine has no busybox for Linux. @param {string} registry */
export async function pushBaseImageFromEngine(registry) {
  const [source, name] = ["busybox:1.37", `${registry}/busybox:latest`];
  await run(["docker", "pull", source]);
  await run(["docker", "tag", source, name]);
  defer(() => ask("docker", "rmi", name));
  await run(["docker", "push", name]);
  return name;
}

/** @param {string} root @param {string} busybox */
async function packBusybox(root, busybox) {
  const tree = join(root, "busybox");
  for (const folder of ["bin", "etc", "root", "tmp"]) mkdirSync(join(tree, folder), { recursive: true });
  chmodSync(join(tree, "tmp"), 0o1777);
  copyFileSync(busybox, join(tree, "bin/busybox"));
  for (const applet of (await run([busybox, "--list"])).split("\n")) {
    if (applet !== "busybox") symlinkSync("busybox", join(tree, "bin", applet));
  }
  await run([busybox, "tar", "-cf", `${tree}.tar`, "-C", tree, "bin", "etc", "root", "tmp"]);
  return readFileSync(`${tree}.tar`);
}

/** @param {string} repository @param {string} mediaType @param {Buffer} body */
async function pushBlob(repository, mediaType, body) {
  const upload = await send(`${repository}/blobs/uploads/`, { method: "POST" });
  const location = new URL(upload.headers.get("location") ?? "", repository);
  location.searchParams.set("digest", digestOf(body));
  await send(location, { method: "PUT", body });
  return { mediaType, digest: digestOf(body), size: body.length };
}

/** @param {string} repository @param {string} mediaType @param {object} content @param {string} [tag] */
async function pushManifest(repository, mediaType, content, tag) {
  const body = Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType, ...content }));
  const digest = digestOf(body);
  await send(`${repository}/manifests/${tag ?? digest}`, {
    method: "PUT",
    body,
    headers: { "content-type": mediaType },
  });
  return { mediaType, digest, size: body.length };
}

/** @param {string | URL} url @param {RequestInit} request */
async function send(url, request) {
  const response = await fetch(url, request);
  if (!response.ok) throw new Error(`the registry answers ${response.status}: ${await response.text()}`);
  return response;
}

/** @param {Buffer} bytes */
function digestOf(bytes) {
  return `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
}
