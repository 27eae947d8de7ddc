// Registries that let buildx push and pull, but answer other requests in ways of their own.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { createBuilder, startBuildkitd } from "../support/daemons";
import { startProxy } from "../support/proxy";
import { digestOf, pull } from "../support/pull";
import { refusal, send, serve } from "../support/server";
import { REGISTRY, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";
import { files, pushBase, stackOf } from "./project";
import { direct } from "./setups";

async function expectPush(tag: string, tree = files(tag), env = {}) {
  const { outputs } = await (await stackOf(tree, {}, env)).up();
  expect(outputs.default).toBe(await digestOf(direct(tag)));
  expect((await pull(direct(tag))).read("f")).toBe(tree.f);
}

test("a policy that allows pushes but no reads of blobs, as ECR's documented one", async () => {
  const proxy = await startProxy();
  void proxy.fail(/^GET .*\/blobs\/sha256:/, refusal(403, "DENIED", "not authorized to get a layer"));
  const tag = `${repository(proxy.host)}:1`;
  await expectPush(tag, files(tag, { attributes: 'attest = ["type=provenance,disabled=true"]' }));
});

test("a project that shows only signed images, as Harbor can", async () => {
  const pushed = new Set<string>();
  const proxy = await startProxy({
    intercept({ method, manifest }) {
      if (manifest && method === "PUT") pushed.add(manifest);
      else if (manifest && (pushed.has("1") || pushed.has(manifest))) {
        return refusal(412, "PROJECTPOLICYVIOLATION", "The image is not signed.");
      }
    },
  });
  await expectPush(`${repository(proxy.host)}:1`);
});

test("a replica that shows a manifest two seconds late", async () => {
  let caughtUp = 0;
  const proxy = await startProxy({
    intercept({ method, manifest }) {
      if (manifest && method === "PUT") caughtUp = undefined;
      else if (manifest && Date.now() < (caughtUp ??= Date.now() + 2000)) {
        return refusal(404, "MANIFEST_UNKNOWN", "manifest unknown");
      }
    },
  });
  await expectPush(`${repository(proxy.host)}:1`);
});

test("a login with a scope, where docker/login-action puts it", async () => {
  const proxy = await startProxy({ auth: "token" });
  const { address, username, password } = proxy.login;
  const name = repository(address);
  const config = scratch();
  const auths = { [address]: { auth: btoa(`${username}:${password}`) } };
  writeTree(config, { [`buildx/config/${name}@push/config.json`]: JSON.stringify({ auths }) });
  for (const part of ["cli-plugins", "buildx/instances"]) {
    symlinkSync(join(process.env.DOCKER_CONFIG, part), join(config, part));
  }
  // A layer that the builder could mount would add a second scope, for which buildx takes no scoped login.
  await expectPush(`${name}:1`, { ...files(`${name}:1`), f: name }, { DOCKER_CONFIG: config });
});

test("trackBaseImages follows a gateway that redirects to another host's token service", async () => {
  const home = await startProxy({ auth: "token", anonymousPull: true });
  const gateway = await serve(({ url }, response) =>
    send(response, { status: 307, headers: { location: `http://${home.host}${url}` } }),
  );
  const [base, tag] = [`${repository(gateway.host)}:1`, `${repository()}:1`];
  await pushBase(direct(base), "one");
  const stack = await stackOf(files(tag, { from: base }), { trackBaseImages: true });
  await stack.up();
  await pushBase(direct(base), "two");
  await stack.up();
  expect((await pull(tag)).read("base")).toBe("two");
});

test("with a base that only the builder's mirror has, a file that no step reads still causes no rebuild", async () => {
  const origin = await serve((request) => request.socket.destroy());
  const builder = await createBuilder(await startBuildkitd(`[registry."${origin.host}"]\nmirrors = ["${REGISTRY}"]\n`));
  const stack = await stackOf(files(`${repository()}:1`, { from: `${origin.host}/busybox` }), { builder });
  await stack.up();
  stack.edit({ "notes.txt": "two" });
  expect((await stack.preview()).changes).toEqual({});
});
