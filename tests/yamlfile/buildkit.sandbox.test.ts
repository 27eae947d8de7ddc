// The rest of what only the real BuildKit can show: places of failures, platforms, contexts and printing.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { positionOf } from "../../provider/text/error";
import { printDockerfile } from "../../provider/yamlfile";
import { pull, pullAll } from "../support/pull";
import { scratch } from "../support/tree";
import { BASE, REGISTRY, bake, buildx, envOf, failedSteps, lowerIn, newTag, pushed, yamlOf } from "./support";

describe("a failure is located", () => {
  const ONBUILD = newTag();
  beforeAll(() => {
    const base = { "dockerfile-inline": `FROM ${BASE}\nONBUILD RUN true\nONBUILD ENV A=b` };
    return bake(scratch(), { base: pushed(base, ONBUILD) });
  });
  const OK = "run: { command: 'true' }";
  const FAILS = "run: { command: exit 3 } # here";
  const app = (from, ...steps) =>
    `targets:\n  default:\n    from: ${from}\n    steps:\n${steps.map((step) => `      - ${step}\n`).join("")}`;

  test.each([
    ["in a single stage", app(BASE, OK, "workdir: { path: / }", FAILS, OK), {}],
    ["among ten steps", app(BASE, ...Array(8).fill("workdir: { path: a }"), FAILS, OK), {}],
    [
      "for several platforms",
      `${app("b", OK, FAILS, OK)}  b: { from: ${BASE} }`,
      { platforms: ["linux/amd64", "linux/arm64"] },
    ],
    ["on a named context", app("base", OK, FAILS, OK), { contexts: { base: `docker-image://${BASE}` } }],
    ["after ONBUILD triggers", app(ONBUILD, OK, FAILS, OK), {}],
    ["in a copy", `${app("b", OK, "copy: { from: b, src: [/no], dest: /x } # here")}  b: { from: ${BASE} }`, {}],
    ["in a component", `builds: { lib: { file: lib/Yamlfile } }\n${app("lib", OK)}`, {}],
    ["at a missing image", app(`${REGISTRY}/yamlfile/none # here`, OK), {}],
    ["at a variable that needs a value", app(BASE, OK, 'env: { vars: { A: "${TOKEN:?is needed}" } } # here'), {}],
  ])("%s", async (_, text, settings) => {
    const root = scratch({ Yamlfile: text, "lib/Yamlfile": app(BASE, OK, FAILS) });
    const { target, locate } = lowerIn(root, settings);
    // With a second target, buildx puts each one's name into its steps.
    const { log } = await bake(
      root,
      { image: target, idle: { "dockerfile-inline": "FROM scratch" } },
      { progress: "rawjson" },
    );
    const span = locate(failedSteps(log)[0] ?? /^ERROR: .*/m.exec(log)[0]);
    expect(span.source.text.split("\n")[positionOf(span).line - 1]).toMatch(/# here$/);
  });
});

test("each target settles its own platform", async () => {
  const base = newTag();
  const platforms = ["linux/amd64", "linux/arm64"];
  const copy = (from) => ({ copy: { from, src: ["/arch"], dest: `/${from}/` } });
  const targets = {
    open: { from: base },
    arm: { from: base, platform: "linux/arm64" },
    both: { steps: [copy("open"), copy("arm")] },
    pinned: { from: "both", platform: "linux/riscv64" },
    unasked: { from: "arm" },
  };
  const root = scratch({ Yamlfile: yamlOf({ targets }) });
  const dockerfile = "FROM scratch\nARG TARGETARCH\nCOPY <<EOF /arch\n$TARGETARCH\nEOF";
  await bake(root, { base: pushed({ "dockerfile-inline": dockerfile, platforms }, base) });
  const tags = { both: newTag(), pinned: newTag(), unasked: newTag() };
  const lowered = Object.entries(tags).map(([name, tag]) => {
    return [name, pushed(lowerIn(root, { target: name, platforms: name === "unasked" ? [] : platforms }).target, tag)];
  });
  expect(await bake(root, Object.fromEntries(lowered))).toMatchObject({ failed: false });
  const summary = async (tag) =>
    (await pullAll(tag)).map(({ platform, read }) => `${platform}: ${read("open/arch")}${read("arm/arch")}`);
  expect(await summary(tags.both)).toEqual(["linux/amd64: amd64\narm64\n", "linux/arm64: arm64\narm64\n"]);
  expect(await summary(tags.pinned)).toEqual(["linux/riscv64: amd64\narm64\n"]);
  expect((await pull(tags.unasked)).platform).toBe(`linux/${process.arch.replace("x64", "amd64")}`);
});

test("a Bake target's contexts serve from and copy.from, and never replace a sibling", async () => {
  const steps = ["assets", "tools"].map((from) => ({ copy: { from, src: [`/${from}.txt`], dest: "/" } }));
  const tools = { steps: [{ copy: { src: ["tools.txt"], dest: "/" } }] };
  const root = scratch({
    Yamlfile: yamlOf({ targets: { default: { from: "base", steps }, tools } }),
    "tools.txt": "sibling",
    "shared/assets.txt": "assets",
    "shared/tools.txt": "context",
  });
  const tag = newTag();
  const { target } = lowerIn(root, { contexts: { base: "target:base", assets: "shared", tools: "shared" } });
  const base = { "dockerfile-inline": `FROM ${BASE}\nENV LINKED=yes` };
  expect(await bake(root, { app: pushed(target, tag), base })).toMatchObject({ failed: false });
  const image = await pull(tag);
  expect([envOf(image).LINKED, image.read("assets.txt"), image.read("tools.txt")]).toEqual([
    "yes",
    "assets",
    "sibling",
  ]);
});

test("no-cache-filter takes the names of the Yamlfile's targets", () => {
  const root = scratch({ Yamlfile: "targets: { default: { from: Fetch Data }, Fetch Data: }" });
  expect(lowerIn(root, { "no-cache-filter": ["Fetch Data"] }).target["no-cache-filter"]).toEqual(["fetch-data"]);
});

test("the printed Dockerfile builds by the command in its first comment, and not without its build arg", async () => {
  const steps = [{ env: { vars: { LINES: "one\n$WHO" } } }];
  const root = scratch({
    "my app/Yamlfile": yamlOf({ builds: { lib: { file: "it's/Yamlfile" } }, targets: { app: { from: "lib", steps } } }),
    "my app/it's/Yamlfile": yamlOf({ targets: { lib: { steps: [{ copy: { src: ["a"], dest: "/" } }] } } }),
    "my app/it's/a": "a",
  });
  const app = { context: "my app", dockerfile: "Yamlfile", args: { WHO: "private" } };
  const text = printDockerfile({ directory: root, name: "app", targets: { app } });
  expect(text).not.toContain("private");
  writeFileSync(join(root, "FILE"), text);
  const tag = newTag();
  const command = /docker buildx build(.*\\\n)*.*/.exec(text)[0].replace(/^#/gm, "");
  execFileSync("bash", ["-c", `${command} --push -t ${tag}`], {
    cwd: root,
    env: { ...process.env, WHO: "two" },
    stdio: "pipe",
  });
  const image = await pull(tag);
  expect([envOf(image).LINES, image.read("a")]).toEqual(["one\ntwo", "a"]);
  const { log } = await buildx(root, ["build", "-f", "FILE", "--build-context", "lib-files=my app/it's", "my app"]);
  expect(log).toContain("YAMLFILE__NEWLINE: pass the build arg that the first comment names");
});
