// A builder gets the planned files and no others. BuildKit takes a file of the same path, size and time for the one
// that it has, and no image may suffer from that.
import { execFileSync } from "node:child_process";
import { chmodSync, linkSync, lstatSync, readdirSync, readlinkSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pull, request, manifestOf } from "../support/pull";
import { serve } from "../support/server";
import { BASE_IMAGE, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";
import { BACKENDS, runsOn, writeTwins } from "./builds";

const ALL = "FROM scratch\nCOPY . /\n";
const COPY = "FROM scratch\nCOPY f /f\n";
const FROM_CONF = "FROM scratch\nCOPY --from=conf f /f\n";
const PUSH = { output: [{ type: "registry" }] };

const listing = (folder: string) => readdirSync(folder, { recursive: true }).sort();

async function remoteContext(Dockerfile: string) {
  const archive = execFileSync("tar", ["-cC", scratch({ Dockerfile }), "."]);
  return `http://${(await serve((_, response) => response.end(archive))).host}/context.tar`;
}

const TWINS: [string, () => Promise<object> | object, (text: string) => Record<string, string>][] = [
  ["the main context", () => ({ context: "app", "dockerfile-inline": COPY }), (text) => ({ "app/f": text })],
  [
    "a named context",
    () => ({ contexts: { conf: "conf" }, "dockerfile-inline": FROM_CONF }),
    (text) => ({ "conf/f": text }),
  ],
  [
    "a named context beside a remote one",
    async () => ({ context: await remoteContext(FROM_CONF), contexts: { conf: "conf" } }),
    (text) => ({ "conf/f": text }),
  ],
  ["the Dockerfile", () => ({}), (text) => ({ Dockerfile: `FROM scratch\nCOPY <<END /f\n${text}END\n` })],
  [
    "an ignore file",
    () => ({ context: "app", "dockerfile-inline": "FROM scratch\nCOPY *.txt /f\n" }),
    (text) => ({ "app/one.txt": "one\n", "app/two.txt": "two\n", "app/.dockerignore": `*\n!${text.trim()}.txt` }),
  ],
  [
    "a Yamlfile's script",
    () => ({ dockerfile: "Yamlfile" }),
    (text) => ({
      Yamlfile: `targets:\n  run: { from: "${BASE_IMAGE}", steps: [{ run: { script: make.sh } }] }\n  default: { steps: [{ copy: { from: run, src: [/f], dest: / } }] }`,
      "make.sh": `#!/bin/sh\ncat > /f <<END\n${text}END\n`,
    }),
  ],
];

function gitProject(files: Record<string, string>) {
  const root = scratch(files);
  const git = (...args: string[]) =>
    execFileSync("git", ["-c", "user.name=a", "-c", "user.email=a@a.test", ...args], {
      cwd: root,
      encoding: "utf8",
    }).trim();
  for (const line of ["init -q", "add .", "commit -qm one", "remote add origin https://git.test/a.git"])
    git(...line.split(" "));
  return { root, commit: git("rev-parse", "HEAD") };
}

/** The labels of a pushed image, and what its provenance says of Git. */
async function gitDetailsOf(name: string) {
  const { manifests } = await manifestOf(name);
  const { layers } = await manifestOf(`${name}@${manifests.at(-1).digest}`);
  const statement = await (await request(`${name}@${layers[0].digest}`, {}, "blobs")).text();
  const { config, root } = await pull(name);
  return { labels: config.Labels, vcs: JSON.parse(/"vcs":\s*(\{[^}]*\})/.exec(statement)[1]), files: listing(root) };
}

describe.each(BACKENDS)("%s", (backend) => {
  const startRun = runsOn(backend);

  test.each(TWINS)("%s gets the twin that has taken a file's place", async (_, targetOf, treeOf) => {
    const [root, target] = [scratch(), await targetOf()];
    for (const text of ["one\n", "two\n"]) {
      writeTwins(root, treeOf(text));
      expect(await startRun().fileOf(root, target)).toBe(text);
    }
  });

  test("a copy over a twin reaches the layer", async () => {
    const [name, root] = [repository(), scratch()];
    const Dockerfile = `FROM ${BASE_IMAGE}\nCOPY conf /conf\nCOPY conf/prod /conf/app\n`;
    writeTwins(root, { Dockerfile, "conf/app": `dev ${name}`, "conf/prod": `prd ${name}` });
    await startRun().build(root, { app: { ...PUSH, tags: [name] } });
    expect((await pull(name)).read("conf/app")).toBe(`prd ${name}`);
  });

  test("the image has neither a file that appeared since the plan, nor a later edit of the Dockerfile", async () => {
    const [{ plan, builder }, name, root] = [
      startRun(),
      repository(),
      scratch({ Dockerfile: "FROM scratch\nCOPY d /\n", "d/f": "" }),
    ];
    const planned = await plan(root, { app: { ...PUSH, tags: [name] } });
    writeTree(root, { "d/late": "", Dockerfile: ALL });
    await builder.build(planned);
    expect(listing((await pull(name)).root)).toEqual(["f"]);
  });

  test("links, hard links, modes, pipes, odd names and the second of a time arrive as they are", async () => {
    const root = scratch({ "locked/f": "locked", "a b\n*": "odd", empty: "" });
    writeTwins(root, { one: "linked" });
    writeFileSync(Buffer.from(`${root}/caf\xe9`, "latin1"), "");
    linkSync(join(root, "one"), join(root, "two"));
    symlinkSync("../nowhere", join(root, "link"));
    execFileSync("mkfifo", [join(root, "pipe")]);
    chmodSync(join(root, "one"), 0o4750);
    chmodSync(join(root, "locked"), 0o555);
    const name = repository();
    await startRun().build(root, { app: { "dockerfile-inline": ALL, ...PUSH, tags: [name] } });
    const files = (await pull(name)).root;
    const stat = (path: string) => lstatSync(join(files, path));
    expect(listing(files)).toEqual(listing(root));
    expect([stat("one").ino, stat("one").mode & 0o7777, stat("one").mtimeMs]).toEqual([stat("two").ino, 0o4750, 1e12]);
    expect([stat("locked").mode & 0o777, stat("pipe").isFIFO(), readlinkSync(join(files, "link"))]).toEqual([
      0o555,
      true,
      "../nowhere",
    ]);
  });

  test("a link that COPY --parents takes needs its target, which stays out of the image", async () => {
    const root = scratch({ Dockerfile: "FROM scratch\nCOPY --parents d/link /\n", "d/other": "", "e/target": "text" });
    symlinkSync("../e/target", join(root, "d/link"));
    expect(listing(await startRun().filesOf(root, {}))).toEqual(["d", "d/link"]);
  });

  test("`only` narrows the context, whatever kind of Dockerfile it has", async () => {
    const Yamlfile = "targets:\n  default:\n    steps: [{ copy: { src: [.], dest: / } }]\n";
    const root = scratch({
      "a/f": "a",
      "a/.env": "",
      "b/f": "b",
      ".dockerignore": "**/.env",
      Dockerfile: ALL,
      Yamlfile,
    });
    const { filesOf } = startRun();
    const targets = [{}, { "dockerfile-inline": ALL }, { dockerfile: "Yamlfile" }];
    const seen = targets.map(async (target) => listing(await filesOf(root, target, {}, { only: { app: ["a"] } })));
    expect(await Promise.all(seen)).toEqual(Array(3).fill(["a", "a/f"]));
  });

  test("a failure points to `only` if a file is missing, and not otherwise", async () => {
    const root = scratch({ "a/f": "", "b/data.json": "" });
    const failure = (step: string) =>
      failureOf(
        startRun().fileOf(
          root,
          { "dockerfile-inline": `FROM ${BASE_IMAGE}\n${step}\nCOPY . /\n` },
          {},
          { only: { app: ["a"] } },
        ),
      );
    const failures = await Promise.all(
      ["COPY b /", "RUN echo bad b/data.json && false", "RUN echo type error && mkae"].map(failure),
    );
    expect(failures.map((text) => text.includes("The option `only` limits"))).toEqual([true, true, false]);
  });

  test.each([
    [".", "Dockerfile"],
    ["app", "../deploy/Dockerfile"],
  ])("Git's labels and provenance are those of plain buildx, with the context %s", async (context, dockerfile) => {
    const { root, commit } = gitProject({
      Dockerfile: ALL,
      "deploy/Dockerfile": ALL,
      "app/f": "",
      ".dockerignore": ".git\nDockerfile",
    });
    const [ours, theirs, env] = [repository(), repository(), { BUILDX_GIT_LABELS: "1", BUILDX_GIT_CHECK_DIRTY: "1" }];
    await startRun(env).build(root, { app: { context, dockerfile, ...PUSH, tags: [ours] } });
    execFileSync("docker", ["buildx", "bake", "--file=-", "--progress=quiet", "app"], {
      ...{ cwd: root, env: { ...process.env, ...env } },
      input: JSON.stringify({ "//": "${", target: { app: { context, dockerfile, ...PUSH, tags: [theirs] } } }),
    });
    const expected = await gitDetailsOf(theirs);
    expect(expected.vcs.revision).toBe(commit);
    expect(await gitDetailsOf(ours)).toEqual(expected);
  });

  test("a folder that `allow` does not grant is refused", async () => {
    const target = { context: scratch({ f: "outside" }), "dockerfile-inline": COPY };
    expect(await failureOf(startRun().fileOf(scratch(), target))).toMatch(
      new RegExp(`needs an entitlement.*fs.read=.*${basename(target.context)}`),
    );
  });
});

test("an executable with file capabilities gets a warning", async () => {
  const [root, warnings] = [scratch({ Dockerfile: COPY, f: "text" }), []];
  chmodSync(join(root, "f"), 0o755);
  execFileSync("/usr/sbin/setcap", ["cap_net_bind_service=ep", join(root, "f")]);
  await runsOn(BACKENDS[0])().fileOf(
    root,
    {},
    { watch: ({ kind, text }) => kind === "warning" && warnings.push(text) },
  );
  expect(warnings).toEqual([expect.stringMatching(/^f has file capabilities/)]);
});
