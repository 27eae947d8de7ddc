import { createHash } from "node:crypto";
import { chmodSync, cpSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { changedFiles, contentOf, fingerprintOf } from "../../../provider/sources";
import { scratch, writeTree } from "../../support/tree";
import { project, scan } from "../support";

const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");
const of = (target: object, link: object = {}, name = "app") =>
  fingerprintOf({ directory: "/repo", name, targets: { [name]: target, base: link } }, { entries: {} });

// These values are in users' state. If one of these tests fails, fix the code, not the test.
describe("the format", () => {
  test("is the one in the manual", async () => {
    const root = project(["FROM scratch", "COPY d /"], { "d/f": "1" }, { "d/l": "f" });
    chmodSync(join(root, "d/f"), 0o755);
    const entry = (key: string, text: string) => sha256(`${key}\0${sha256(text)}\0`).slice(0, 16);
    const entries = {
      Dockerfile: entry("Dockerfile", JSON.stringify(["", "\\", [], [["", "FROM scratch", "COPY d /"]]])),
      d: entry("d", ["d", "folder", "d/f", `file 100 ${sha256("1")}`, "d/l", "link f", ""].join("\0")),
    };
    const text = JSON.stringify({ entries, format: 1, links: {}, steps: {}, target: { args: { A: "1", B: "2" } } });
    expect(await scan(root, { args: { B: "2", A: "1" } })).toMatchObject({
      entries,
      fingerprint: `sha256:${sha256(text)}`,
    });
  });

  test("is pinned for a build with links, platforms and folded entries", async () => {
    const names = Array.from({ length: 150 }, (_, i) => `packages/p${i}/package.json`);
    const lines = [
      "ARG V=1",
      "FROM base",
      "ARG V TARGETARCH",
      "COPY bin/$TARGETARCH /",
      "RUN <<X\ntrue\nX",
      ...names.map((name) => `COPY ${name} /`),
    ];
    const root = project(lines, [...names, "bin/arm64", "base/é"]);
    const target = {
      contexts: { base: "target:base" },
      secret: [{ id: "npm", env: "NPM" }],
      output: [{ type: "registry", compression: "zstd" }],
    };
    const base = { context: "base", "dockerfile-inline": "FROM scratch\nCOPY . /", platforms: ["linux/aarch64"] };
    expect((await scan(root, target, { links: { base } })).fingerprint).toBe(
      "sha256:a58976e111c25edabe494538a13d7c1762d005fb119b2c1aa47bb347a4549d5d",
    );
  });
});

describe("the attributes", () => {
  test.each([
    [{ tags: ["a"], description: "a", "cache-from": [{ type: "gha" }], "cache-to": [{ type: "inline" }] }, {}],
    [{ context: "./", dockerfile: "./Dockerfile", args: {}, pull: false, network: "default", call: "build" }, {}],
    [{ output: [{ type: "registry" }, { type: "image", push: "true", name: "a" }] }, {}],
    [
      { output: [{ type: "registry", compression: "zstd" }] },
      { output: [{ compression: "zstd", type: "image", push: "false" }] },
    ],
    [
      { secret: [{ id: "b", src: "x" }, { id: "a" }], ssh: [{ id: "c", paths: ["k"] }] },
      { secret: [{ id: "a", env: "Y" }, { id: "b" }], ssh: [{ id: "c" }] },
    ],
    [{ context: "https://me:token@127.0.0.1/a.git#main" }, { context: "https://other@127.0.0.1/a.git#main" }],
    [
      { context: "/repo/app", contexts: { x: "cwd://x/" } },
      { context: "app", contexts: { x: "x" } },
    ],
    [{ platforms: ["linux/aarch64,linux/arm64/v8"] }, { platforms: ["linux/arm64"] }],
  ])("%j is the same as %j", (one, other) => {
    expect(contentOf(one, "/repo")).toEqual(contentOf(other, "/repo"));
    expect(of(one)).toBe(of(other));
  });

  test("each of the others counts", () => {
    const targets = [
      ...[
        {},
        { args: { A: "" } },
        { labels: { A: "" } },
        JSON.parse('{"args":{"__proto__":"a"}}'),
        { annotations: ["a=b"] },
        { attest: [{ type: "sbom" }] },
      ],
      ...[
        { context: "a" },
        { contexts: { a: "a" } },
        { dockerfile: "a" },
        { dockerfile: "cwd://a" },
        { "dockerfile-inline": "a" },
        { target: "a" },
      ],
      ...[
        { secret: [{ id: "a" }] },
        { ssh: [{ id: "a" }] },
        { platforms: ["local"] },
        { pull: true },
        { "no-cache": true },
        { network: "none" },
      ],
      ...[
        { output: [{ type: "image", compression: "zstd" }] },
        { output: [{ type: "local", dest: "a" }] },
        { output: [{ type: "docker" }] },
      ],
      ...[
        { "no-cache-filter": ["a"] },
        { "shm-size": "1g" },
        { ulimits: ["a=1"] },
        { call: "check" },
        { "extra-hosts": { a: "b" } },
      ],
    ];
    expect(new Set(targets.map((target) => of(target))).size).toBe(targets.length);
  });

  test("of a link count, but not its tags or output, nor the target's own name", () => {
    expect(of({}, { args: { A: "1" } })).not.toBe(of({}));
    expect(of({}, { tags: ["a"], output: [{ type: "cacheonly" }] }, "renamed")).toBe(of({}));
  });

  test("an argument shows in the entries only through the paths that it selects", async () => {
    const root = project(["ARG SHA", "FROM scratch", "ARG SHA", "LABEL sha=$SHA", "COPY a /$SHA"], ["a"]);
    expect((await scan(root, { args: { SHA: "1" } })).entries).toEqual(
      (await scan(root, { args: { SHA: "2" } })).entries,
    );
  });
});

test("a copy at another path, with other times and another umask, has the same fingerprint", async () => {
  const root = project(["FROM scratch", "COPY . /"], ["app/d/f"]);
  const copy = join(scratch(), "elsewhere");
  cpSync(root, copy, { recursive: true });
  chmodSync(join(copy, "app/d"), 0o700);
  chmodSync(join(copy, "app/d/f"), 0o600);
  utimesSync(join(copy, "app/d/f"), 1, 1);
  const [one, other] = await Promise.all(
    [root, copy].map((path) => scan(path, { context: join(path, "app"), dockerfile: join(path, "Dockerfile") })),
  );
  expect([other.fingerprint, Object.keys(other.entries)]).toEqual([one.fingerprint, ["Dockerfile", "app"]]);
});

test("an edit to a linked parent shows on every descendant", async () => {
  const root = project(["FROM parent"], ["os/f"]);
  const links = {
    middle: { contexts: { parent: "target:os" } },
    os: { context: "os", "dockerfile-inline": "FROM scratch\nCOPY f /" },
  };
  const scanChild = () => scan(root, { contexts: { parent: "target:middle" } }, { links });
  const before = await scanChild();
  writeTree(root, { "os/f": "edited" });
  expect(changedFiles({ entries: before.entries, inventory: before.inventory }, await scanChild())).toEqual(["os/f"]);
});

describe("the entries", () => {
  test("are under paths from the directory", async () => {
    const root = project(
      ["FROM scratch", "COPY ./src/ *.json /", "COPY --parents a/./b /", "COPY --from=x . __proto__ /"],
      ["app/f"],
    );
    const { entries } = await scan(root, { context: "app", dockerfile: "../Dockerfile", contexts: { x: "." } });
    expect(Object.keys(entries)).toEqual([".", "./__proto__", "Dockerfile", "app/*.json", "app/a/b", "app/src"]);
  });

  test.each([
    ["in few folders", (i: number) => `packages/p${i}/package.json`],
    ["side by side", (i: number) => `${"文".repeat(60)}${i}`],
  ])("stay small with many sources %s, and still see each", async (_, nameOf) => {
    const names = Array.from({ length: 500 }, (_, i) => nameOf(i));
    const root = project(["FROM scratch", ...names.map((name) => `COPY ${name} /`)], names);
    const before = await scan(root);
    expect(Buffer.byteLength(JSON.stringify(before.entries))).toBeLessThan(2500);
    writeTree(root, { [nameOf(499)]: "edited" });
    expect(changedFiles({ entries: before.entries, inventory: before.inventory }, await scan(root))).toEqual([
      nameOf(499),
    ]);
  });
});
