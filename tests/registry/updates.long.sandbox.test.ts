// Whole updates on the real engine, where what matters is what they ask of a registry.
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { realDigest, startProxy } from "../support/proxy";
import { createStack } from "../support/stack";
import { scratch } from "../support/tree";
import { call, newRepository } from "./images";
import { attach, read, referrersIn, withReferrersApi } from "./referrers";

/** A stack of one image. Each `up` takes the image's arguments anew. */
async function stackOfOne() {
  const directory = scratch({ Dockerfile: "FROM scratch\nCOPY f /\n", f: randomUUID() });
  let args = {};
  const stack = await createStack(({ Image }) => ({ digest: new Image("app", { directory, ...args }).digest }));
  return async (given: object) => {
    args = given;
    return (await stack.up()).outputs.digest;
  };
}

test("an image that moves to another registry takes its signature along, and gets its marker there", async () => {
  const [from, to] = [await startProxy(), await withReferrersApi()];
  const [old, now] = [newRepository(), newRepository()];
  const up = await stackOfOne();
  const digest = await up({ tags: [`${from.host}/${old}:1`] });
  const size = (await call("GET", `${old}/manifests/${digest}`)).bytes.length;
  await attach(from, old, { mediaType: (await read(old, digest)).mediaType, digest, size });

  expect(await up({ tags: [`${to.host}/${now}:1`] })).toBe(digest);
  const types = (await referrersIn(to, now, digest)).map(({ artifactType }) => artifactType);
  expect(types.sort()).toEqual(["a/signature", "application/vnd.pulumi-bake.proof.v1+json"]);
});

test("an output's registry.insecure lets us tag on a registry whose certificate nobody vouches for", async () => {
  const cwd = scratch();
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test";
  execFileSync("openssl", request.split(" "), { cwd, stdio: "pipe" });
  const proxy = await startProxy({
    tls: { key: readFileSync(join(cwd, "key")), cert: readFileSync(join(cwd, "cert")) },
  });
  const repository = newRepository();
  const up = await stackOfOne();
  const digest = await up({
    tags: [`${proxy.host}/${repository}:1`],
    output: ["type=registry,registry.insecure=true"],
  });
  expect(await realDigest(repository, "1")).toBe(digest);
  expect(proxy.log.find(({ method, manifest }) => method === "PUT" && manifest === "1").headers["user-agent"]).toBe(
    "pulumi-bake",
  );
});
