// What only the lifecycle can show about sources; tests/sources has the rules themselves.
import { symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { startProxy } from "../support/proxy";
import { digestOf, moveTag, pull } from "../support/pull";
import { bakeStack } from "../support/shop";
import { BASE_IMAGE, Echo, REGISTRY, createStack, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const target = (name: string, repo: string, dockerfile: string, rest = "") =>
  `target "${name}" {\n  tags = ["${repo}/${name}"]\n  dockerfile-inline = ${JSON.stringify(dockerfile)}\n${rest}\n}\n`;

test("each image follows just what BuildKit gives it", async () => {
  const repo = repository();
  const stack = await bakeStack(
    {
      "docker-bake.hcl":
        target("named", repo, "FROM scratch\nCOPY --from=docs . /", 'contexts = { docs = "docs" }') +
        target(
          "mount",
          repo,
          `FROM ${BASE_IMAGE}\nRUN --mount=source=projects/a,target=/m <<EOF\ncp /m/src/f /f\nEOF`,
        ) +
        target("parents", repo, "FROM scratch\nCOPY --parents projects/*/src/g /") +
        target("links", repo, "FROM scratch\nCOPY links /"),
      ".dockerignore": "*\n!projects/*/src\n!links\n",
      "docs/guide.md": "1",
      "projects/a/src/f": "1",
      "projects/a/ignored": "1",
      "projects/b/src/g": "1",
      "links/file": "1",
    },
    { targets: ["*"] },
  );
  symlinkSync("nowhere", join(stack.directory, "links/dangling"));
  symlinkSync("circle", join(stack.directory, "links/circle"));
  await stack.up();
  stack.edit({ "projects/a/ignored": "2" });
  expect((await stack.preview()).changes).toEqual({});
  stack.edit({ "docs/guide.md": "2", "projects/a/src/f": "2", "projects/b/src/g": "2" });
  expect((await stack.up()).changes).toEqual({ "app-named": "update", "app-mount": "update", "app-parents": "update" });
  const files = { named: "guide.md", mount: "f", parents: "projects/b/src/g" };
  for (const [name, path] of Object.entries(files)) expect((await pull(`${repo}/${name}:latest`)).read(path)).toBe("2");
});

test("a context that an earlier resource makes passes the preview, and is hashed once it exists", async () => {
  const [directory, repo] = [scratch(), repository()];
  writeTree(directory, { "docker-bake.hcl": `target "default" {\n context = "made"\n tags = ["${repo}/app"]\n}` });
  let [text, waits] = ["one", false];
  const stack = await createStack(({ Bake }) => {
    const files = { [`${directory}/made/Dockerfile`]: "FROM scratch\nCOPY f /", [`${directory}/made/f`]: text };
    const maker = new Echo("maker", text, files);
    new Bake("app", { directory }, waits ? { dependsOn: [maker] } : {});
  });
  expect(await failureOf(stack.preview())).toMatch(/made/);
  waits = true;
  expect((await stack.preview()).changes).toMatchObject({ "app-default": "create" });
  await stack.up();
  text = "two";
  await stack.up();
  expect((await pull(`${repo}/app:latest`)).read("f")).toBe("two");
});

describe("a base image", () => {
  const repo = repository();
  beforeAll(async () => {
    const bases = await bakeStack(
      {
        "docker-bake.hcl":
          target("onbuild", repo, "FROM scratch\nONBUILD COPY hidden /hidden") +
          target("env", repo, "FROM scratch\nENV FILE=theirs") +
          ["one", "two"]
            .map((tag) =>
              target(tag, repo, `FROM scratch\nLABEL base=${tag}`, "").replace(`/${tag}"]`, `/base:${tag}"]`),
            )
            .join(""),
      },
      { targets: ["*"] },
    );
    await bases.up();
  });

  test("with ONBUILD makes the whole context count, with no network call in a preview", async () => {
    const proxy = await startProxy();
    const base = `${repo.replace(REGISTRY, proxy.host)}/onbuild`;
    const stack = await bakeStack({ "docker-bake.hcl": target("default", repo, `FROM ${base}`), hidden: "1" });
    expect((await stack.up()).said["app-default"]).toContain(
      "has ONBUILD triggers, so a change to any file of the context rebuilds the image",
    );
    proxy.reset();
    expect((await stack.preview()).changes).toEqual({});
    stack.edit({ hidden: "2" });
    expect((await stack.preview()).said["app-default"]).toContain("rebuild: hidden changed");
    expect(proxy.requests()).toEqual([]);
    await stack.up();
    expect((await pull(`${repo}/default:latest`)).read("hidden")).toBe("2");
  });

  test("whose ENV hides an inherited ARG does too", async () => {
    const dockerfile = `FROM ${repo}/env AS parent\nARG FILE=ours\nFROM parent\nCOPY $FILE /copied`;
    const stack = await bakeStack({ "docker-bake.hcl": target("default", repo, dockerfile), ours: "0", theirs: "1" });
    await stack.up();
    stack.edit({ theirs: "2" });
    await stack.up();
    expect((await pull(`${repo}/default:latest`)).read("copied")).toBe("2");
  });

  test("that moves is one change that names both digests, under trackBaseImages or pull", async () => {
    const [moving, own] = [`${repo}/base:moving`, repository()];
    await moveTag(moving, `${repo}/base:one`);
    const file = target("plain", own, `FROM ${moving}`) + target("pulls", own, `FROM ${moving}`, "pull = true");
    const directory = scratch({ "docker-bake.hcl": file + target("tracked", own, `FROM ${moving}`) });
    const stack = await createStack(({ Bake }) => {
      new Bake("app", { directory, targets: ["plain", "pulls"] });
      new Bake("other", { directory, targets: ["tracked"], trackBaseImages: true });
    });
    await stack.up();
    await moveTag(moving, `${repo}/base:two`);
    const { changes, said } = await stack.up();
    expect(changes).toEqual({ "app-pulls": "update", "other-tracked": "update" });
    const [one, two] = [await digestOf(`${repo}/base:one`), await digestOf(`${repo}/base:two`)];
    expect(said["other-tracked"]).toContain(`rebuild: the base image ${moving} moved from ${one} to ${two}`);
    expect((await pull(`${own}/tracked:latest`)).config.Labels).toEqual({ base: "two" });
    expect((await stack.preview()).changes).toEqual({});
  });

  test("that is a sibling's tag, and not linked, gets a warning", async () => {
    const file = target("child", repo, `FROM ${repo}/parent`) + target("parent", repo, "FROM scratch");
    const { text } = await (await bakeStack({ "docker-bake.hcl": file }, { targets: ["*"] })).preview();
    expect(text).toContain(`"child" is built from ${repo}/parent:latest, a tag of "parent", but is not linked`);
  });
});

test("a file that is edited after the plan fails the update by name, and the next update succeeds", async () => {
  const proxy = await startProxy();
  const repo = repository(proxy.host);
  const stack = await bakeStack({ "docker-bake.hcl": target("default", repo, "FROM scratch\nCOPY f /"), f: "one" });
  // The login is checked after the plan and before the build.
  const edits = ["two"];
  proxy.options.intercept = () => void edits.splice(0).forEach((f) => stack.edit({ f }));
  expect(await failureOf(stack.up())).toContain("f changed after the build was planned");
  expect((await stack.up()).changes).toEqual({ "app-default": "create" });
  expect((await stack.preview()).changes).toEqual({});
});

test("BuildKit's old copy of a file is not built for another of the same size and time", async () => {
  const repo = repository();
  const copy = (name: string) =>
    target(
      name,
      repo,
      "FROM scratch\nCOPY f /\nCOPY --from=extra g /",
      `context = "${name}/app"\ncontexts = { extra = "extra" }`,
    );
  const stack = await bakeStack({ "docker-bake.hcl": copy("a") + copy("b") }, { targets: ["*"], needs: { b: ["a"] } });
  async function deploy(files: Record<string, string>) {
    stack.edit(files);
    for (const name of Object.keys(files)) utimesSync(join(stack.directory, name), 1e9, 1e9);
    await stack.up();
    return Promise.all(
      ["a", "b"].map(async (name) => ["f", "g"].map((await pull(`${repo}/${name}:latest`)).read).join()),
    );
  }
  expect(await deploy({ "a/app/f": "a1", "b/app/f": "b1", "extra/g": "g1" })).toEqual(["a1,g1", "b1,g1"]);
  expect(await deploy({ "a/app/f": "a2", "extra/g": "g2" })).toEqual(["a2,g2", "b1,g2"]);
});

test("what cannot be known or tracked is said in the plan", async () => {
  const repo = repository();
  const stack = await bakeStack(
    {
      "docker-bake.hcl":
        target("http", repo, `FROM scratch\nADD http://${REGISTRY}/v2/ /`) +
        target("flag", repo, "FROM scratch\nCOPY --newfangled a /"),
    },
    { targets: ["*"] },
  );
  const { said } = await stack.preview();
  expect(said["app-http"]).toMatch(/cannot be tracked/);
  expect(said["app-flag"]).toMatch(/unknown flag --newfangled of COPY/);
});
