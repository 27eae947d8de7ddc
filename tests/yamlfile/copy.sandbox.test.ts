// `copy` is `cp -a`, for every kind of source and destination, with and without a shell to help.
import { chmodSync, existsSync, lstatSync, mkdirSync, readlinkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../support/tree";
import { BASE, bake, buildAll, lower, lowerIn, newTag, pushed, yamlOf } from "./support";

const copy = (from, src, dest) => ({ copy: { from, src: [src].flat(), dest } });
const run = (command) => ({ run: { command } });
const AWKWARD = ["a*b", "a?b", "back\\slash", " padded ", "!bang", "<<EOF", "new\nline", "é [1] {2}", "git@host:x"];

const targets = {
  made: {
    from: BASE,
    steps: [
      run("mkdir -p /out/private && cd /out && echo key > private/key && echo tool > tool && ln -s tool link"),
      run("chmod 700 /out/private && chown -R 7:8 /out/private && chmod 4755 /out/tool"),
      run("mkdir /real && ln -s /real /alias && echo relative > relative"),
    ],
  },
  bare: { from: BASE },
  "linked-folder": { steps: [copy("made", ["/real", "/alias"], "/")] },
  "in-workdir": { from: "made", steps: [{ arg: { vars: { D: "out" } } }, { workdir: { path: "/$D" } }] },
  computed: { steps: [{ workdir: { path: "/${D:-out}" } }, copy("", "file", ".")] },

  "on-scratch": {
    steps: [
      copy("made", ["/out/private", "/out/link", "/out/tool"], "/inside/"),
      copy("made", "/out/private", "/renamed"),
      copy("made", "/out/link", "/renamed-link"),
      copy("made", "/out/tool", "/renamed-tool"),
      copy("made", "/out/private", "/inside"),
      copy("made", "relative", "/relative/"),
      copy("in-workdir", ["tool", "."], "/computed/"),
      copy("computed", "file", "/computed/"),
      copy("", ["closed", "link"], "/context/"),
      copy("", ["folder/.", "folder/"], "/twice"),
      copy("", ".", "/all"),
      copy("", "../../file", "/clamped"),
    ],
  },
  "without-a-run": {
    from: BASE,
    steps: [
      copy("made", "/out/private", "/tmp"),
      copy("made", "/out/private", "/new é"),
      copy("made", "/out/tool", "/etc"),
    ],
  },
  "through-a-link": { from: "linked-folder", steps: [copy("made", "/out/private", "/alias")] },
  "before-a-run": { from: BASE, steps: [copy("", "folder", "/tmp"), copy("", "closed", "/new"), run("true")] },
  "after-a-run": {
    from: "made",
    steps: [copy("", "link", "/renamed-link"), copy("", "folder", "/alias"), copy("bare", "/tmp", "deep/er")],
  },
  guessed: {
    from: BASE,
    steps: [copy("", "folder", "/etc"), copy("", "folder", "/new"), copy("bare", "bin/sh", "/x/y")],
  },
  awkward: { steps: AWKWARD.flatMap((name) => [copy("", name, "/in/"), copy("", `folder/${name}`, name)]) },
  "awkward-again": { steps: AWKWARD.map((name) => copy("awkward", `/in/${name}`, "/again/")) },
};

let images;
beforeAll(async () => {
  const root = scratch({
    Yamlfile: yamlOf({ targets }),
    file: "file",
    "folder/a": "a",
    "closed/b": "b",
    aab: "matched as a pattern",
    ...Object.fromEntries(AWKWARD.flatMap((name) => [name, `folder/${name}`].map((path) => [path, path]))),
  });
  chmodSync(join(root, "closed"), 0o700);
  symlinkSync("file", join(root, "link"));
  images = await buildAll(root, Object.keys(targets).slice(5));
});

function shapeOf(name: string, path: string) {
  const full = join(images[name].root, path);
  const stats = lstatSync(full, { throwIfNoEntry: false });
  if (!stats || stats.isSymbolicLink()) return stats ? `link to ${readlinkSync(full)}` : "absent";
  return `${stats.isDirectory() ? "folder" : "file"} ${(stats.mode & 0o7777).toString(8)}`;
}

test.each([
  ["on-scratch", "/inside/private", "folder 700"],
  ["on-scratch", "/inside/link", "link to tool"],
  ["on-scratch", "/inside/tool", "file 4755"],
  ["on-scratch", "/inside/key", "absent"],
  ["on-scratch", "/renamed", "folder 700"],
  ["on-scratch", "/renamed/key", "file 644"],
  ["on-scratch", "/renamed-link", "link to tool"],
  ["on-scratch", "/renamed-tool", "file 4755"],
  ["on-scratch", "/relative/relative", "file 644"],
  ["on-scratch", "/computed/tool", "file 4755"],
  ["on-scratch", "/computed/out/link", "link to tool"],
  ["on-scratch", "/computed/file", "file 644"],
  ["on-scratch", "/context/closed", "folder 700"],
  ["on-scratch", "/context/link", "link to file"],
  ["on-scratch", "/twice/a", "file 644"],
  ["on-scratch", "/twice/folder/a", "file 644"],
  ["on-scratch", "/all/folder/a", "file 644"],
  ["on-scratch", "/clamped", "file 644"],
  ["without-a-run", "/tmp", "folder 1777"],
  ["without-a-run", "/tmp/private", "folder 700"],
  ["without-a-run", "/new é", "folder 700"],
  ["without-a-run", "/new é/key", "file 644"],
  ["without-a-run", "/etc/tool", "file 4755"],
  ["through-a-link", "/real/private", "folder 700"],
  ["before-a-run", "/tmp/folder/a", "file 644"],
  ["before-a-run", "/new", "folder 700"],
  ["after-a-run", "/renamed-link", "link to file"],
  ["after-a-run", "/real/folder/a", "file 644"],
  ["after-a-run", "/deep/er", "folder 1777"],
  ["guessed", "/etc/folder/a", "file 644"],
  ["guessed", "/new/a", "file 644"],
])("%s has %s as: %s", (name, path, shape) => {
  expect(shapeOf(name, path)).toBe(shape);
});

test("nothing of the compiler's stays in an image", () => {
  for (const { root } of Object.values<{ root: string }>(images)) {
    expect(existsSync(join(root, ".yamlfile-copy"))).toBe(false);
  }
});

test.each(AWKWARD)("the name %j is literal, as a source and as a dest", (name) => {
  expect(images.awkward.read(`in/${name}`)).toBe(name);
  expect(images.awkward.read(name)).toBe(`folder/${name}`);
  expect(images["awkward-again"].read(`again/${name}`)).toBe(name);
  expect(shapeOf("awkward", "in/aab")).toBe("absent");
});

test("each guess is a warning at its line, and an exact copy has none", () => {
  const { guessed, ...exact } = images;
  expect(Object.values<{ warnings: string[] }>(exact).flatMap(({ warnings }) => warnings)).toEqual([]);
  expect(guessed.warnings).toEqual([
    expect.stringMatching(/^Yamlfile:\d+:9: with no shell to ask, \/etc is taken to be a folder already/),
    expect.stringMatching(/^Yamlfile:\d+:9: with no shell to ask, \/new is taken to be new/),
    expect.stringMatching(/the base image is taken to have no say in the workdir that bin\/sh starts at/),
    expect.stringMatching(/\/x\/y is taken to be new/),
  ]);
});

test("a base image's user and workdir hold for runs, and do not get in a copy's way", async () => {
  const base = newTag();
  const steps = [
    run("id -u > uid"),
    { run: { command: "pwd > /tmp/pwd", workdir: "sub" } },
    copy("", "folder", "/app"),
  ];
  const root = scratch({
    Yamlfile: yamlOf({ targets: { app: { from: base, steps }, out: { steps: [copy("app", "uid", "/")] } } }),
    "folder/a": "a",
  });
  await bake(root, { base: pushed({ "dockerfile-inline": `FROM ${BASE}\nUSER 1000\nWORKDIR /work` }, base) });
  const { app, out } = await buildAll(root, ["app", "out"]);
  expect([app.read("app/a"), app.read("tmp/pwd"), out.read("uid")]).toEqual(["a", "/work/sub\n", "1000\n"]);
  expect(app.config).toMatchObject({ User: "1000", WorkingDir: "/work" });
});

test("a source that another target lacks fails the build", async () => {
  const root = scratch({
    Yamlfile: yamlOf({ targets: { bare: targets.bare, app: { steps: [copy("bare", "/no", "/")] } } }),
  });
  await expect(buildAll(root, ["app"])).rejects.toThrow(/"\/no": not found/);
});

test.each([
  ["*.txt", "*.txt is not in the context; there are no wildcards"],
  ["[id].js", "[id].js is not in the context"],
  ["src\\a.txt", "write paths with /"],
])("the missing source %s is an error", (src, message) => {
  expect(() => lower({ targets: { app: { steps: [copy("", src, "/")] } } }, {}, { "src/a.txt": "" })).toThrow(message);
});

test("an ignore file of the Yamlfile's own is refused, not passed over", () => {
  const root = scratch({
    Yamlfile: yamlOf({ targets: { app: { steps: [copy("", ".", "/")] } } }),
    "Yamlfile.dockerignore": ".env",
  });
  mkdirSync(join(root, ".env"));
  expect(() => lowerIn(root)).toThrow("Yamlfile.dockerignore cannot be applied");
});
