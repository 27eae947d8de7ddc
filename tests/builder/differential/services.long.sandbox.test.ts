// What a build asks of others: GitHub's cache service, of which this is a fake, and the generator of an SBOM.
import { manifestOf } from "../../support/pull";
import { send, serve } from "../../support/server";
import { scratch } from "../../support/tree";
import { BACKENDS, runsOn } from "../builds";
import { BASE, newTag } from "../buildkit/support";

const PUSH = [{ type: "registry" }];
const project = () => scratch({ Dockerfile: "FROM scratch\nCOPY Dockerfile /\n" });

/** BuildKit reads the scopes and the times from the token, and checks no signature. */
function runtimeToken(): string {
  const claims = { ac: JSON.stringify([{ Scope: "refs/heads/main", Permission: 3 }]), nbf: 1, exp: 2 ** 32 };
  return [{ alg: "HS256" }, claims, {}]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
}

describe.each(BACKENDS)("%s", (backend) => {
  test.each([
    ["/old/_apis/artifactcache/cache", {}],
    [
      "/new/twirp/github.actions.results.api.v1.CacheService/GetCacheEntryDownloadURL",
      { ACTIONS_CACHE_SERVICE_V2: "true" },
    ],
  ])("a gha cache is looked for at %s, with the runner's token", async (path, variables) => {
    const asked = new Set<string>();
    const { host } = await serve(({ url, headers }, response) => {
      asked.add(`${url.split("?")[0]} ${headers.authorization}`);
      send(response, { status: 200, body: {} });
    });
    const token = runtimeToken();
    const runner = { ACTIONS_CACHE_URL: `http://${host}/old/`, ACTIONS_RESULTS_URL: `http://${host}/new/` };
    const { build } = runsOn(backend)({ ...runner, ACTIONS_RUNTIME_TOKEN: token, ...variables });
    await build(project(), { app: { "cache-from": [{ type: "gha" }], tags: [newTag()], output: PUSH } });
    expect([...asked]).toEqual([`${path} Bearer ${token}`]);
  });

  test("an SBOM is made by the generator that the target names", async () => {
    const [{ build }, generator, tag] = [runsOn(backend)(), newTag(), newTag()];
    const SPDX = "https://spdx.dev/Document";
    const statement = { _type: "https://in-toto.io/Statement/v0.1", predicateType: SPDX, predicate: { name: "a" } };
    const files = {
      Dockerfile: `FROM ${BASE}\nCOPY statement /\nCMD cp /statement $BUILDKIT_SCAN_DESTINATION/sbom.spdx.json\n`,
      statement: JSON.stringify(statement),
    };
    await build(scratch(files), { generator: { tags: [generator], output: PUSH } });
    await build(project(), { app: { attest: [{ type: "sbom", generator }], tags: [tag], output: PUSH } });
    const attestation = (await manifestOf(tag)).manifests.find(({ platform }) => platform.os === "unknown");
    const { layers } = await manifestOf(`${tag.replace(/:[^:/]+$/, "")}@${attestation.digest}`);
    expect(layers.map(({ annotations }) => annotations["in-toto.io/predicate-type"])).toContain(SPDX);
  });
});
