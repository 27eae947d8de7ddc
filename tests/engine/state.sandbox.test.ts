// State that a release wrote must open in every later one, and an upgrade alone must rebuild nothing.
// Each fixture holds a project, its exported stack and the images that were pushed.
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { digestOf, request } from "../support/pull";
import { NO_BUILDER } from "../support/shop";
import { REGISTRY, createStack, failureOf } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const FIXTURES = join(__dirname, "../fixtures");

async function restore(file: string, edit = (text: string) => text) {
  const written = readFileSync(join(FIXTURES, file), "utf8");
  const { files, args, secret, state, blobs, manifests } = JSON.parse(
    edit(written.replaceAll("__REGISTRY__", REGISTRY)),
  );
  for (const [name, base64] of Object.entries<string>(blobs)) {
    const [repository, digest] = name.split("@");
    const upload = new URL(
      (await request(`${repository}:uploads/`, { method: "POST" }, "blobs")).headers.get("location"),
    );
    upload.searchParams.set("digest", digest);
    expect((await fetch(upload, { method: "PUT", body: Buffer.from(base64, "base64") })).status).toBe(201);
  }
  for (const [name, body] of Object.entries<string>(manifests)) {
    const headers = { "content-type": JSON.parse(body).mediaType };
    expect((await request(name, { method: "PUT", headers, body })).status).toBe(201);
  }
  const workDir = scratch();
  const directory = join(workDir, "project");
  writeTree(directory, files);
  const stack = await createStack(
    ({ Bake, pulumi }) =>
      void new Bake("app", { ...args, directory, variables: { ...args.variables, TOKEN: pulumi.secret(secret) } }),
    { workDir, name: "fixture", env: { ...NO_BUILDER, PULUMI_BACKEND_URL: `file://${scratch()}` } },
  );
  await stack.automation.importStack(state);
  return stack;
}

test.each(readdirSync(FIXTURES).filter((name) => name.startsWith("state-")))(
  "%s previews as unchanged, refreshes and is destroyed",
  async (file) => {
    const stack = await restore(file);
    const before = await stack.images();
    expect(Object.keys(before).length).toBeGreaterThan(2);
    expect((await stack.preview({ expectNoChanges: true })).changes).toEqual({});
    await stack.refresh({ expectNoChanges: true });
    expect((await stack.up({ expectNoChanges: true })).changes).toEqual({});
    const { ref } = before["app-api"].outputs;
    expect(await digestOf(ref)).toBeDefined();
    await stack.destroy();
    expect([await stack.images(), await digestOf(ref)]).toEqual([{}, undefined]);
  },
);

test("state from a newer version is refused, and stays as it is", async () => {
  const stack = await restore("state-1.json", (text) => text.replaceAll('"stateVersion": 1', '"stateVersion": 99'));
  const stored = async () =>
    (await stack.automation.exportStack()).deployment.resources
      .filter(({ type }) => type.endsWith(":Image"))
      .map(({ urn, inputs, outputs }) => [urn, inputs, outputs])
      .sort(([a], [b]) => a.localeCompare(b));
  const before = await stored();
  expect(before).toHaveLength(3);
  for (const operation of [stack.up, stack.refresh, stack.destroy]) {
    expect(await failureOf(operation())).toContain("has format 99, written by a newer pulumi-bake");
  }
  expect(await stored()).toEqual(before);
});
