import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { declareImage } from "../../provider/declare/image";
import { decodeInputs, encodeHidden, encodeShown } from "../../provider/hosts/dynamic/inputs";
import { outlineOf } from "../../provider/hosts/dynamic/outlines/read";
import { MOST_FILES, writeOutlines } from "../../provider/hosts/dynamic/outlines/write";
import { openRun } from "../../provider/lifecycle";
import { scan } from "../../provider/lifecycle/inputs/scan";
import { serve } from "../support/server";
import { scratch, writeTree } from "../support/tree";

const environment = { PULUMI_BAKE_CACHE_DIR: scratch() };
const directory = scratch({
  Dockerfile: "FROM scratch\nARG APP\nCOPY ${APP} /",
  "mounts.Dockerfile": "FROM scratch\nRUN --mount=type=secret,id=npm true",
  "api/main": "api",
  "web/main": "web",
});

const image = (name: string, values: object = {}, secrets: string[] = []) =>
  declareImage(name, { values: { directory, args: { APP: name, OTHER: "1" }, ...values }, secrets });

/** As the provider gets it. The engine keeps no order of keys. */
function sent(spec) {
  const reversed = (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
  const [shown, __run] = [encodeShown, encodeHidden].map((encode) => encode(spec, (value) => value));
  return decodeInputs(JSON.parse(JSON.stringify({ ...shown, __run }), reversed)).spec;
}

async function handOver(specs, variables = {}) {
  const path = join(scratch({ outlines: "" }), "outlines");
  await writeOutlines({ path, specs }, { ...environment, ...variables });
  const text = readFileSync(path, "utf8");
  const reader = (own = {}) => {
    const run = openRun({ environment: { ...environment, ...own } });
    writeFileSync(path, text);
    return (spec) => outlineOf(sent(spec), path, run);
  };
  return { path, text, reader };
}

test("the provider gets what its own scan would find, and removes the file", async () => {
  const specs = [image("api"), image("web"), image("absent")];
  const { path, reader } = await handOver(specs);
  const read = reader();
  for (const spec of specs) {
    const { entries, uses, problems, notes } = await scan(spec, { run: openRun({ environment }), key: "" });
    expect(await read(spec)).toMatchObject({ entries, uses, problems, notes });
  }
  expect(existsSync(path)).toBe(false);
});

test.each([
  { args: { APP: "web", OTHER: "1" } },
  { directory: scratch() },
  { context: "api" },
  { only: ["api"] },
  { platforms: ["linux/arm64"] },
  { secrets: { npm: "a value" } },
  { yamlfileFrontend: "127.0.0.1:5000/frontend" },
])("an outline is not taken for an image that a transform has given %j", async (change) => {
  const { reader } = await handOver([image("api")]);
  expect(await reader()(image("api"))).toBeDefined();
  expect(await reader()(image("api", change))).toBeUndefined();
});

test("nor where the provider's environment would give other warnings", async () => {
  const spec = image("api", { dockerfile: "mounts.Dockerfile", secret: ["id=npm,env=NPM_TOKEN"] });
  const { text, reader } = await handOver([spec], { NPM_TOKEN: "the program's value" });
  expect(await reader({ NPM_TOKEN: "another" })(spec)).toMatchObject({ problems: [] });
  expect(await reader()(spec)).toBeUndefined();
  expect(text).not.toContain("the program's value");
});

test.each([
  ["a path", "FROM scratch\nARG APP\nCOPY ${APP} /"],
  ["a base image", "ARG APP\nFROM 127.0.0.1:5000/${APP}"],
])("a secret in %s is not written", async (_, dockerfileInline) => {
  const spec = image("api", { dockerfileInline, args: { APP: "marker-5c1e" } }, ["marker-5c1e"]);
  const { text, reader } = await handOver([spec, image("web")]);
  expect(text).not.toContain("marker-5c1e");
  expect([await reader()(spec), await reader()(image("web"))]).toEqual([undefined, expect.anything()]);
});

test("a fault and a Git address are left to the provider, and the next image is not", async () => {
  const requests: string[] = [];
  const git = await serve((request, response) => (requests.push(request.url!), response.writeHead(404).end()));
  const specs = [
    image("lost", { context: "nowhere" }),
    image("remote", { context: `http://${git.host}/app.git` }),
    image("added", { dockerfileInline: `FROM scratch\nADD http://${git.host}/app.git /` }),
    image("api"),
  ];
  const read = (await handOver(specs).finally(git.close)).reader();
  expect(await Promise.all(specs.map(read))).toEqual([undefined, undefined, undefined, expect.anything()]);
  expect(requests).toEqual([]);
});

test("a large image is left to the provider, with those after it", async () => {
  writeTree(
    directory,
    Object.fromEntries(Array.from({ length: MOST_FILES + 1 }, (_, index) => [`large/${index}`, ""])),
  );
  const specs = [image("api"), image("large"), image("web")];
  const read = (await handOver(specs)).reader();
  expect(await Promise.all(specs.map(read))).toEqual([expect.anything(), undefined, undefined]);
});

describe("while the thread is still at work", () => {
  async function waiting() {
    const { path, text, reader } = await handOver([image("api"), image("web")]);
    const read = reader();
    writeFileSync(path, text.slice(0, text.indexOf("\n") + 20));
    expect(await read(image("api"))).toBeDefined();
    return { path, text, answer: read(image("web")) };
  }

  test("the provider waits for the whole line", async () => {
    const { path, text, answer } = await waiting();
    writeFileSync(path, text);
    expect((await answer)?.entries).toHaveProperty("web");
  });

  test("it goes on alone once the file is gone", async () => {
    const { path, answer } = await waiting();
    rmSync(path);
    expect(await answer).toBeUndefined();
  });

  test("or after a long silence", async () => {
    const { answer } = await waiting();
    const clock = jest.spyOn(performance, "now").mockReturnValue(performance.now() + 60_000);
    expect(await answer.finally(() => clock.mockRestore())).toBeUndefined();
  });
});
