// What the hosted registries do differently, acted by the proxy. No test here reaches a real one.
import { createRegistryCaches } from "../../provider/registry";
import { credentialsFor } from "../../provider/registry/auth/credentials";
import { serverAddress } from "../../provider/registry/auth/docker-config";
import { apiHost } from "../../provider/registry/reference";
import { retryPolicyOf } from "../../provider/registry/retry";
import { environmentOf } from "../../provider/text/environment";
import { basic } from "../support/gate";
import { realDigest, realRegistry, type Seen, startProxy } from "../support/proxy";
import { refusal } from "../support/server";
import { scratch } from "../support/tree";
import { call, client, failure, newRepository, pull, pushImage, pushIndex, seed, seedIndex, tagsOf } from "./images";

const own = { ownerTag: "mine", tags: ["v1"] };

/** Deletes a tag alone, which the real registry cannot. */
async function untag({ repository, manifest }: Seen) {
  const { digest } = await pushIndex(repository!, [], [manifest!]);
  await call("DELETE", `${repository}/manifests/${digest}`);
  return { status: 202 };
}

describe("Docker Hub", () => {
  test("has one name for its API and another for its logins", () => {
    expect([apiHost("docker.io"), serverAddress("docker.io")]).toEqual([
      "registry-1.docker.io",
      "https://index.docker.io/v1/",
    ]);
  });

  test.each([
    ["docker.io", "config.json"],
    ["docker.io", "buildx/config/registry-1.docker.io/me/app@push/config.json"],
    ["dhi.io", "config.json"],
  ])("its login serves %s from %s", async (registry, file) => {
    const auths = { "https://index.docker.io/v1/": { auth: basic("me", "secret") } };
    const environment = environmentOf({ DOCKER_CONFIG: scratch({ [file]: JSON.stringify({ auths }) }), PATH: "" });
    const settings = { logins: [], environment, retry: retryPolicyOf(environment), caches: createRegistryCaches() };
    const { value } = await credentialsFor({ ...settings, registry, path: "me/app", actions: "pull,push" }).next();
    expect(value).toMatchObject({ username: "me", password: "secret" });
  });

  test("has its token service on another host, and limits pulls but not look-ups", async () => {
    const { repository, digest } = await seed();
    const hub = await startProxy({ auth: "token", anonymousPull: true });
    hub.options.realm = `http://${hub.host.replace("127.0.0.1", "localhost")}/token`;
    hub.fail(
      /^GET .*manifests/,
      refusal(429, "TOOMANYREQUESTS", "pull rate limit reached", { "retry-after": "21600" }),
    );
    expect(await client().digestOf(`${hub.host}/${repository}:v1`)).toBe(digest);
    expect(await client().digestOf(`${hub.host}/${repository}:v2`)).toBeUndefined();
    expect((await failure(client().inspect(`${hub.host}/${repository}:v1`))).message).toContain("pull rate limit");
  });
});

describe("GHCR", () => {
  test("its challenge at /v2/ has a sample scope, which is not asked for", async () => {
    const { repository, digest } = await seed();
    const ghcr = await startProxy({ auth: "token" });
    const challenge = `Bearer realm="http://${ghcr.host}/token",service="ghcr",scope="repository:user/image:pull"`;
    ghcr.fail(/^GET \/v2\/$/, { status: 401, headers: { "www-authenticate": challenge } });
    expect(await client([ghcr.login]).digestOf(`${ghcr.host}/${repository}:v1`)).toBe(digest);
    expect(ghcr.log[1].query.getAll("scope")).toEqual([`repository:${repository}:pull`]);
  });

  test("denies a token for a private package with 403", async () => {
    const ghcr = await startProxy({ auth: "token" });
    ghcr.fail(/token/, refusal(403, "DENIED", "requested access to the resource is denied"));
    expect((await failure(client().digestOf(`${ghcr.host}/me/app`))).message).toContain("found no login");
  });

  test("deletes only through GitHub's own API", async () => {
    const { repository, digest } = await seed();
    const ghcr = await startProxy({ auth: "token", noDeletes: true });
    expect((await client([ghcr.login]).deleteImage(`${ghcr.host}/${repository}@${digest}`, own)).reason).toContain(
      "405",
    );
  });
});

describe("ECR", () => {
  test("answers an expired password with 403, after which Docker's is tried", async () => {
    const { repository, digest } = await seed();
    const ecr = await startProxy({ auth: "basic", username: "AWS" });
    ecr.fail(/manifests/, refusal(403, "DENIED", "Your authorization token has expired."), 1);
    const DOCKER_AUTH_CONFIG = JSON.stringify({ auths: { [ecr.host]: { auth: basic("AWS", ecr.login.password) } } });
    const registry = client([{ ...ecr.login, password: "yesterday's" }], { DOCKER_AUTH_CONFIG });
    expect(await registry.digestOf(`${ecr.host}/${repository}:v1`)).toBe(digest);
  });

  test("does not create a repository on a push", async () => {
    const { repository, digest } = await seed();
    const ecr = await startProxy({
      auth: "basic",
      intercept: () => refusal(404, "NAME_UNKNOWN", "no such repository"),
    });
    const error = await failure(
      client([ecr.login]).copy(`${realRegistry()}/${repository}@${digest}`, `${ecr.host}/new`),
    );
    expect(error.message).toContain("create the repository first");
    const check = await client([ecr.login]).checkLogin(`${ecr.host}/new`);
    expect(check).toEqual({ ok: false, refused: false, detail: error.message });
  });

  test("a refusal of one tag too many is not blamed on the login", async () => {
    const { repository, digest } = await seed();
    const ecr = await startProxy({ auth: "basic" });
    void ecr.fail(/^PUT/, refusal(403, "DENIED", "exceeds the maximum allowed number of tags per image"));
    const name = `${ecr.host}/${repository}`;
    const error = await failure(client([ecr.login]).copy(`${name}@${digest}`, `${name}:v2`));
    expect(error).toMatchObject({ tag: `${name}:v2`, held: undefined });
    expect(error.message).toMatch(/cannot be added .* number of tags per image\)\. Check the registry's rules/);
  });

  test("may answer a mount with an upload", async () => {
    const { repository, digest } = await seedIndex();
    const ecr = await startProxy({
      auth: "basic",
      async intercept({ query, path }) {
        if (!query.has("mount")) return undefined;
        const { pathname, search } = new URL((await call("POST", path)).headers.get("location")!);
        return { status: 202, headers: { location: pathname + search } };
      },
    });
    const to = newRepository();
    await client([ecr.login]).copy(`${ecr.host}/${repository}@${digest}`, `${ecr.host}/${to}:v1`);
    expect(await pull(to, "v1")).toEqual(await pull(repository, digest));
    expect(ecr.requests(/^POST/)).toHaveLength(6);
  });
});

describe("Artifact Registry", () => {
  async function startGoogle() {
    return startProxy({
      auth: "token",
      username: "oauth2accesstoken",
      async intercept(seen) {
        const { method, repository, manifest, path, query } = seen;
        if (method === "PATCH") return refusal(405, "UNSUPPORTED", "no chunked uploads");
        if (method === "GET" && path.includes("/blobs/") && !query.has("download")) {
          return { status: 302, headers: { location: `${path}?download=1` } };
        }
        if (method !== "DELETE" || !manifest) return undefined;
        if (!manifest.includes(":")) return untag(seen);
        const digests = await Promise.all((await tagsOf(repository!)).map((tag) => realDigest(repository!, tag)));
        return digests.includes(manifest) ? refusal(400, "GOOGLE_MANIFEST_DANGLING_TAG", "still tagged") : undefined;
      },
    });
  }

  test("redirects within its host, and takes no chunked upload", async () => {
    const { repository, digest } = await seed();
    const [from, to, copy] = [await startGoogle(), await startGoogle(), newRepository()];
    await client([from.login, to.login]).copy(`${from.host}/${repository}@${digest}`, `${to.host}/${copy}:v1`);
    expect(await pull(copy, "v1")).toEqual(await pull(repository, digest));
  });

  test("calls the manifest invalid when the tag is immutable", async () => {
    const { repository, digest } = await seed();
    const other = await pushImage(repository);
    const { host, fail } = await startProxy();
    fail(/^PUT/, refusal(400, "MANIFEST_INVALID", "cannot update tag v1: the repository has tag immutability"));
    const retag = (source: string) => client().copy(`${host}/${repository}@${source}`, `${host}/${repository}:v1`);
    expect(await retag(digest)).toBe("done");
    expect((await failure(retag(other.digest))).message).toContain(
      `at ${digest} and cannot be moved to ${other.digest}`,
    );
  });

  test("deletes tags, and an image only once it has none", async () => {
    const { repository, digest } = await seed({ tags: ["v1", "mine", "renamed"] });
    await pushImage(repository, { tags: ["moved"] });
    const google = await startGoogle();
    const image = `${google.host}/${repository}@${digest}`;
    expect(await client([google.login]).deleteImage(image, own)).toMatchObject({ shared: true });
    expect(await client([google.login]).deleteImage(image, { ownerTag: "renamed", tags: ["v1", "moved"] })).toEqual({
      deleted: true,
    });
    expect(await tagsOf(repository)).toEqual(["moved"]);
    expect(google.requests(/^PUT/)).toEqual([]);
  });
});

describe("ACR", () => {
  test("takes a refresh token by POST, and has its own action for listing tags", async () => {
    const { repository, digest } = await seed();
    const actionFor = ({ path }: Seen) => (path.endsWith("/tags/list") ? "metadata_read" : undefined);
    const acr = await startProxy({ auth: "token", identityToken: "from-az-login", actionFor });
    const entry = { auth: basic("00000000-0000-0000-0000-000000000000"), identitytoken: "from-az-login" };
    const registry = client([], { DOCKER_AUTH_CONFIG: JSON.stringify({ auths: { [acr.host]: entry } }) });
    expect(await registry.deleteImage(`${acr.host}/${repository}@${digest}`, own)).toEqual({ deleted: true });
    expect(new Set(acr.requests(/token/))).toEqual(new Set(["POST /token"]));
  });

  test("a locked tag is an error that names both digests", async () => {
    const { repository, digest } = await seed();
    const other = await pushImage(repository);
    const { host, fail } = await startProxy();
    fail(/^PUT/, refusal(405, "REGISTRY_DISALLOWED_OPERATION", "the operation is disallowed"));
    const { message } = await failure(
      client().copy(`${host}/${repository}@${other.digest}`, `${host}/${repository}:v1`),
    );
    expect(message).toContain(`at ${digest} and cannot be moved to ${other.digest}`);
  });
});

describe("Quay", () => {
  test("its token service knows no action for deletes", async () => {
    const { repository, digest } = await seed();
    const quay = await startProxy({
      auth: "token",
      actionFor: ({ method }) => (method === "DELETE" ? "push" : undefined),
    });
    void quay.fail(/token.*delete/, refusal(400, "INVALID_REQUEST", "Unable to decode repository and actions"));
    expect(await client([quay.login]).deleteImage(`${quay.host}/${repository}@${digest}`, own)).toEqual({
      deleted: true,
    });
  });

  test.each(["digestOf", "inspect"] as const)(
    "%s may ask for a repository that a push would create",
    async (method) => {
      const quay = await startProxy({ auth: "token" });
      void quay.fail(/manifests/, refusal(401, "UNAUTHORIZED", "access to the requested resource is not authorized"));
      const tag = `${quay.host}/${newRepository()}:v1`;
      expect(await client([quay.login])[method](tag, { mayNotExist: true })).toBeUndefined();
      expect((await failure(client([quay.login])[method](tag))).status).toBe(401);
      expect((await failure(client()[method](tag, { mayNotExist: true }))).message).toContain("found no login");
    },
  );
});

describe("Harbor", () => {
  const blocked = refusal(412, "PROJECTPOLICYVIOLATION", "the image is not signed");

  test("an image that its policy blocks is there, and stays while its tags cannot be read", async () => {
    const { repository, digest } = await seedIndex();
    const harbor = await startProxy();
    void harbor.fail(/^(GET|HEAD) .*manifests/, blocked);
    const image = `${harbor.host}/${repository}@${digest}`;
    expect([await client().digestOf(image), await client().isComplete(image)]).toEqual([digest, true]);
    const reason = expect.stringMatching(/its tags cannot be read: .*412/);
    expect(await client().deleteImage(image, own)).toEqual({ deleted: false, reason });
    expect(await realDigest(repository, "v1")).toBe(digest);
  });

  test("a blocked platform does not hide a lost one", async () => {
    const { repository, amd, arm } = await seedIndex();
    const harbor = await startProxy();
    void harbor.fail(new RegExp(amd.digest), blocked);
    await call("DELETE", `${repository}/manifests/${arm.digest}`);
    expect(await client().isComplete(`${harbor.host}/${repository}:v1`)).toBe(false);
  });
});
