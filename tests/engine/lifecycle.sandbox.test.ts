// The main operations. Each test starts from the same deployed stack.
import { chmodSync, cpSync, mkdirSync, readFileSync, readdirSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { checkpoint } from "../support/checkpoint";
import { deleteImage, digestOf, manifestOf, moveTag, pull, pullAll } from "../support/pull";
import { NO_BUILDER, bakeFile, shopStack, withEnv } from "../support/shop";
import { failureOf, type Run } from "../support/stack";
import { scratch } from "../support/tree";

let shop: Awaited<ReturnType<typeof shopStack>>;
let first: { preview: Run; pushedByPreview?: string; up: Run };
let digests: Record<string, string>;
let restore: () => Promise<void>;

beforeAll(async () => {
  shop = await shopStack();
  const bin = scratch();
  for (const tool of ["node", "pulumi"]) symlinkSync(execFileSync("which", [tool]).toString().trim(), join(bin, tool));
  first = {
    preview: await withEnv(shop, { PATH: bin }, shop.preview),
    pushedByPreview: await digestOf(`${shop.repo}/api:v1`),
    up: await shop.up(),
  };
  digests = first.up.outputs;
  restore = await checkpoint(shop);
});
afterEach(() => restore());

test("a preview lists each selected target, with no Docker, and builds nothing", () => {
  expect(first.preview.changes).toEqual({ app: "create", "app-api": "create", "app-web": "create", deploy: "create" });
  expect(first.pushedByPreview).toBeUndefined();
});

test("up pushes images with the right content, and a second resource receives ref", async () => {
  const image = await pull(`${shop.repo}/api:v1`);
  expect(["app/main", "motd", "greeting"].map(image.read)).toEqual(["api 1\n", "welcome\n", "hello"]);
  expect(await digestOf(`${shop.repo}/api:v1`)).toBe(digests.api);
  expect(first.up.said["app-api"]).toMatch(
    /^built and pushed in [\d.]+ s, \d of \d steps cached, [\d.]+ MB compressed\n$/,
  );
  const { resources } = JSON.parse(await shop.stored()).deployment;
  expect(resources.find(({ urn }) => urn.endsWith("::deploy")).outputs.out).toBe(`${shop.repo}/api@${digests.api}`);
});

test("ref has no tag, and platformDigests names plain manifests", async () => {
  const { outputs } = (await shop.images())["app-api"];
  expect(outputs.ref).toBe(`${shop.repo}/api@${digests.api}`);
  expect(outputs.refs).toEqual({ [`${shop.repo}/api:v1`]: `${shop.repo}/api:v1@${digests.api}` });
  const [digest] = Object.values(outputs.platformDigests);
  expect(await manifestOf(`${shop.repo}/api@${digest}`)).toHaveProperty("layers");
});

test("state is small and holds no absolute path", async () => {
  const images = await shop.images();
  expect(Object.keys(images).sort()).toEqual(["app-api", "app-web"]);
  for (const { inputs, outputs } of Object.values(images)) {
    const text = JSON.stringify({ inputs, outputs });
    expect(text).not.toContain(`"${shop.directory}`);
    expect(inputs.directory).toMatch(/^\.\.\//);
    expect(text.length).toBeLessThan(10_000);
  }
});

test("a second up does nothing, with no builder, no hash cache and an unread file edited", async () => {
  shop.edit({ "notes.md": "edited\n", "worker/main": "worker 2\n" });
  const fresh = { ...NO_BUILDER, PULUMI_BAKE_CACHE_DIR: scratch() };
  expect((await withEnv(shop, fresh, () => shop.up({ expectNoChanges: true }))).changes).toEqual({});
});

test("a copy at another path, with new mtimes and another umask, is no change; the executable bit is", async () => {
  const copy = join(scratch(), "elsewhere");
  mkdirSync(copy);
  cpSync(shop.directory, copy, { recursive: true });
  for (const name of readdirSync(copy, { recursive: true, encoding: "utf8" })) {
    chmodSync(join(copy, name), statSync(join(copy, name)).mode | 0o020);
    utimesSync(join(copy, name), 1e9, 1e9);
  }
  shop.args.directory = copy;
  expect((await shop.preview()).changes).toEqual({});
  chmodSync(join(copy, "web/main"), 0o755);
  expect((await shop.preview()).changes).toEqual({ "app-web": "update" });
});

test("an edited source rebuilds only its image, and the plan names the file", async () => {
  shop.edit({ "api/main": "api 2\n" });
  const plan = await shop.preview();
  expect(plan.changes).toEqual({ "app-api": "update", deploy: "update" });
  expect(plan.text).toContain("[diff: ~sources]; api: rebuild: api/main changed");
  const { outputs } = await shop.up();
  expect((await pull(`${shop.repo}/api:v1`)).read("app/main")).toBe("api 2\n");
  expect(outputs.web).toBe(digests.web);
});

test("an edited arg shows old and new, and is applied", async () => {
  shop.args.set = { "web.args.GREETING": "howdy" };
  const plan = await shop.preview({ diff: true });
  expect(plan.text).toMatch(/GREETING: "hello" => "howdy"/);
  expect(plan.said).toEqual({ "app-web": "web: rebuild: args.GREETING: hello → howdy\n" });
  await shop.up();
  expect((await pull(`${shop.repo}/web:v1`)).read("greeting")).toBe("howdy");
});

test("an edit to a linked parent shows on every descendant", async () => {
  shop.edit({ "base/motd": "welcome back\n" });
  const { said } = await shop.up();
  for (const name of ["api", "web"]) {
    expect(said[`app-${name}`]).toContain("rebuild: base/motd changed");
    expect((await pull(`${shop.repo}/${name}:v1`)).read("motd")).toBe("welcome back\n");
  }
});

test("a new tag is a retag: no builder, the same digest, and the deploy previews as unchanged", async () => {
  shop.args.variables = { TAG: "v2" };
  const plan = await shop.preview({ diff: true });
  expect(plan.changes).toEqual({ "app-api": "update", "app-web": "update" });
  expect(plan.text).toContain(`"${shop.repo}/api:v1" => "${shop.repo}/api:v2"`);
  expect(plan.said["app-api"]).toBe("api: retag: v1 → v2 (no build, same digest)\n");
  const { outputs, changes } = await withEnv(shop, NO_BUILDER, shop.up);
  expect([outputs, changes]).toEqual([digests, plan.changes]);
  expect(await digestOf(`${shop.repo}/api:v2`)).toBe(digests.api);
});

test("a cache setting is stored, an added platform builds and writes it, and a new repository gets both platforms", async () => {
  const cache = `${shop.repo}/cache:api`;
  shop.args.set = { "api.cache-to": `type=registry,ref=${cache}` };
  const plan = await shop.preview({ diff: true });
  expect(plan.changes).toEqual({ "app-api": "update" });
  expect(plan.text).toContain(cache);
  expect(plan.said["app-api"]).toBe("api: no rebuild: cacheTo changed\n");
  expect((await withEnv(shop, NO_BUILDER, shop.up)).outputs).toEqual(digests);
  expect(await digestOf(cache)).toBeUndefined();

  shop.args.set = { ...shop.args.set, "*.platform": ["linux/amd64", "linux/arm64"] };
  expect((await shop.preview({ diff: true })).text).toMatch(/\+ platforms *: \[\s+\+ +\[0\]: "linux\/amd64"/);
  const built = (await shop.up()).outputs;
  const platforms = (await pullAll(`${shop.repo}/api:v1`)).map(({ platform }) => platform);
  expect(platforms).toEqual(["linux/amd64", "linux/arm64"]);
  expect(Object.keys((await shop.images())["app-api"].outputs.platformDigests)).toEqual(platforms);
  expect(await digestOf(cache)).toBeDefined();

  shop.args.variables = { REPO: `${shop.repo}/moved` };
  const { outputs, changes } = await withEnv(shop, NO_BUILDER, shop.up);
  expect([outputs, changes.deploy]).toEqual([built, "update"]);
  expect(await pullAll(`${shop.repo}/moved/api@${built.api}`)).toHaveLength(2);
});

test("a failed build names the step and its line, shows its last lines and leaves the state", async () => {
  const [before, dockerfile] = [await shop.images(), readFileSync(join(shop.directory, "Dockerfile"), "utf8")];
  shop.edit({ Dockerfile: `${dockerfile}RUN seq 1000 1100; echo out of flour; exit 3\n` });
  const message = await failureOf(shop.up());
  expect(message).toMatch(/Dockerfile:5: RUN seq .* exited with 3/);
  expect(message).toMatch(/\| 1099\n.*\| out of flour\n/s);
  expect(message).not.toContain("| 1050");
  expect(await shop.images()).toEqual(before);
});

test("a target added to the group becomes a resource, and a removed one is deleted", async () => {
  shop.edit({ "docker-bake.hcl": bakeFile(shop.repo).replace('["api", "web"]', '["api", "worker"]') });
  expect((await shop.up()).changes).toEqual({ "app-web": "delete", "app-worker": "create" });
  expect((await pull(`${shop.repo}/worker:v1`)).read("app/main")).toBe("worker 1\n");
  expect(await digestOf(`${shop.repo}/web:v1`)).toBe(digests.web);
});

test("a refresh of an intact stack changes nothing", async () => {
  const before = await shop.images();
  await shop.refresh({ expectNoChanges: true });
  expect((await shop.images())["app-api"].outputs).toEqual(before["app-api"].outputs);
});

test("a refresh sees a moved tag and a deleted image, and the next up repairs them", async () => {
  const [{ digest: other }] = (await manifestOf(`${shop.repo}/api:v1`)).manifests;
  await moveTag(`${shop.repo}/api:v1`, `${shop.repo}/api@${other}`);
  await deleteImage((await shop.images())["app-web"].outputs.ref);
  const found = (await shop.refresh()).said;
  expect(found["app-api"]).toBe(`${shop.repo}/api:v1 was moved or deleted; the next update points it back\n`);
  expect(found["app-web"]).toMatch(/web@sha256:\w+ is gone; the next update builds it/);
  const { changes, said, outputs } = await shop.up();
  expect(changes).toEqual({ "app-api": "update", "app-web": "create" });
  expect(said["app-api"]).toContain(`retag: ${shop.repo}/api:v1 no longer points at the image`);
  expect(await digestOf(`${shop.repo}/api:v1`)).toBe(digests.api);
  expect(await digestOf(`${shop.repo}/web:v1`)).toBe(outputs.web);
});

test("a retag of an image that is gone builds it", async () => {
  await deleteImage(`${shop.repo}/api@${digests.api}`);
  shop.args.variables = { TAG: "v3" };
  const { said, outputs } = await shop.up();
  expect(said["app-api"]).toMatch(/the old image is gone.*\nbuilt and pushed/);
  expect(await digestOf(`${shop.repo}/api:v3`)).toBe(outputs.api);
});

test("destroy needs no builder and leaves the registry alone", async () => {
  await withEnv(shop, NO_BUILDER, shop.destroy);
  expect(await shop.images()).toEqual({});
  expect(await digestOf(`${shop.repo}/api:v1`)).toBe(digests.api);
});
