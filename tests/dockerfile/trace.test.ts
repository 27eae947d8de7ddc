import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { UNKNOWN } from "../../provider/target/unknown";
import { MissingInput } from "../../provider/text/error";
import { scratch } from "../support/tree";
import { IMAGE, project, scan } from "../sources/support";

const FILES = ["a", "b", "c"];
const linesOf = (text: string) => text.split("; ");

describe("reads", () => {
  test.each([
    ["an empty source is the whole context", "FROM scratch; COPY $NONE /", FILES],
    ["a mount with no source is the whole context", "FROM scratch; RUN --mount=target=/m true", FILES],
    ["a quoted field of a mount", `FROM scratch; RUN --mount='"SRC=a",target=/m' true`, ["a"]],
    ["a mount's type from a variable", "FROM scratch; ARG T=cache; RUN --mount=type=$T,target=/m true", []],
    ["a shift is no heredoc", "FROM scratch; RUN echo $((1<<2)) '<<X'; COPY a /", ["a"]],
    ["heredocs with a space and a descriptor", "FROM scratch; RUN cat << X 3<<Y; COPY b /; X;  Y; Y; COPY a /", ["a"]],
    ["a heredoc under ONBUILD", "FROM scratch AS p; ONBUILD COPY <<X a /; COPY b /; X; FROM p", ["a"]],
    [
      "no ONBUILD in a grandchild",
      "FROM scratch AS p; ARG F=a; ONBUILD COPY $F /; FROM p AS q; ARG F=b; FROM q",
      ["a"],
    ],
    ["ONBUILD switched off", "ARG BUILDKIT_DISABLE_ONBUILD=1; FROM scratch AS p; ONBUILD COPY a /; FROM p", []],
    [
      "a parent's ENV beats its later ARG in the child",
      "FROM scratch AS p; ENV F=a; ARG F=b; FROM p; COPY $F /",
      ["a"],
    ],
    ["an ARG sees the one before it", "FROM scratch; ARG X=a Y=$X; COPY $Y /", ["a"]],
    ["an exclude that is not ASCII excludes nothing", "FROM scratch; COPY --exclude=[é-ü] --exclude=a . /", FILES],
    ["TARGETSTAGE", "FROM scratch AS b; ARG TARGETSTAGE; COPY $TARGETSTAGE /", ["b"]],
    ["PATH on scratch", "FROM scratch; COPY ${PATH:+a} /", ["a"]],
    ["a doubled escape does not continue", "FROM scratch; LABEL x=\\\\; COPY a /", ["a"]],
    [
      "a variable of the base that does not decide",
      `FROM ${IMAGE}; ARG F=a; ENV PATH=/x:$PATH; COPY \${F:-$HOME} /`,
      ["a"],
    ],
    ["Docker's own frontend", "# syntax=127.0.0.1:1/docker/dockerfile:1-labs; FROM scratch; COPY a /", ["a"]],
    ["an unknown flag in a stage that is not built", "FROM scratch; COPY --new b /; FROM scratch; COPY a /", ["a"]],
    [
      "names that objects have",
      "FROM scratch AS constructor; ARG __proto__=a; COPY $__proto__$toString /; FROM constructor",
      ["a"],
    ],
  ])("%s", async (_, text, read) => {
    expect(await scan(project(linesOf(text), FILES))).toMatchObject({ read, notes: [] });
  });

  test("a named context stands for an image under its short name, and as a base is read whole", async () => {
    const root = project(linesOf("FROM docker.io/library/x:latest; COPY a /"), ["a", "b", "x/1", "x/2"]);
    expect(await scan(root, { contexts: { x: "x" } })).toMatchObject({ read: ["a", "x/1", "x/2"], bases: [] });
  });

  test("a stage that only renames a context is read as that context", async () => {
    const root = project(linesOf("FROM x AS y; FROM scratch; COPY --from=y 1 /"), ["x/1", "x/2"]);
    expect((await scan(root, { contexts: { x: "x" } })).read).toEqual(["x/1"]);
  });

  test("a replaced stage still hands on its ONBUILD", async () => {
    const root = project(linesOf("FROM scratch AS p; COPY b /; ONBUILD COPY a /; FROM p"), FILES);
    expect((await scan(root, { contexts: { p: `docker-image://${IMAGE}` } })).read).toEqual(["a"]);
  });

  test("a link hands on its ENV and not its ARG", async () => {
    const root = project(linesOf("FROM base; COPY $F ${G:-c} /"), FILES);
    const base = { "dockerfile-inline": "FROM scratch\nENV F=a\nARG G=b" };
    expect((await scan(root, { contexts: { base: "target:base" } }, { links: { base } })).read).toEqual(["a", "c"]);
  });
});

describe("falls back to the whole context", () => {
  test.each(
    [
      [`FROM ${IMAGE}; COPY $APP /`, "Dockerfile:2: $APP is not known, because the base image may set APP"],
      [
        `FROM ${IMAGE}; ARG APP; ENV X=a$APP; COPY $X /`,
        "Dockerfile:4: $X is not known, because the base image may set APP",
      ],
      ["FROM scratch; COPY --new a /", "Dockerfile:2: unknown flag --new of COPY"],
      ["FROM scratch; RUN --mount=new=1 true", 'Dockerfile:2: unknown mount option "new"'],
      ["FROM scratch; ENV --unset A", "Dockerfile:2: unknown flag --unset of ENV"],
      ["FROM scratch; ; INCLUDE a", 'Dockerfile:3: unknown instruction "INCLUDE"'],
      ["FROM scratch; RUN <<X", "Dockerfile:2: the heredoc X does not end"],
      ["FROM scratch; COPY --exclude=à* a /", "Dockerfile:2: BuildKit splits a flag"],
      ["FROM scratch AS a; COPY --from=b / /; FROM a AS b", "in a circle"],
      ["# syntax=127.0.0.1:1/other; FROM scratch", "Dockerfile:1: it is built by another frontend"],
      ["FROM scratch AS 1st", '"1st" is not a valid name for a stage'],
      ["#!/bin/build; // syntax=127.0.0.1:1/other; FROM scratch", "another frontend"],
      ["ARG SOURCE_DATE_EPOCH=time; FROM scratch AS time; FROM scratch", "SOURCE_DATE_EPOCH names a stage"],
      [`FROM scratch; ENV A=a; ${"ENV A=$A$A; ".repeat(60)}COPY $A /`, "limit of 65536 characters"],
      [`FROM scratch; LABEL a=${"a".repeat(70_000)}`, "limit of 65535 characters"],
      [`FROM scratch AS a; ${"FROM a AS a; ".repeat(300)}`, "limit of 250"],
      ["FROM scratch; ".repeat(1001), "limit of 1000"],
      [`FROM scratch; ${"USER a; ".repeat(50_000)}`, "limit of 50000"],
      [
        `FROM scratch AS p; ${"ONBUILD USER a; ".repeat(2000)}${"FROM p; ".repeat(200)}FROM scratch; ${Array.from({ length: 200 }, (_, i) => `COPY --from=${i + 1} / /`).join("; ")}`,
        "too many steps",
      ],
    ].map(([text, note]) => [note, text]),
  )("%s", async (note, text) => {
    expect(await scan(project(linesOf(text), FILES))).toMatchObject({
      read: FILES,
      said: [expect.stringContaining(note)],
    });
  });

  test.each([
    [{ target: "biuld" }, 'did you mean "build"'],
    [{ args: { BUILDKIT_SYNTAX: "127.0.0.1:1/other" } }, "another frontend"],
    [{ args: { F: UNKNOWN } }, "F is not known yet"],
    [{ contexts: { "x::linux/arm64": `docker-image://${IMAGE}` } }, "is for one platform"],
  ])("for %j", async (target, note) => {
    const root = project(linesOf("FROM scratch AS build; ARG F=a; COPY $F /"), FILES);
    expect(await scan(root, target)).toMatchObject({ read: FILES, said: [expect.stringContaining(note)] });
  });

  test("of only that context whose source is not known, and still less what is ignored", async () => {
    const root = project(linesOf(`FROM ${IMAGE}; COPY --from=x $APP /`), {
      a: "",
      "x/1": "",
      "x/2": "",
      "x/.dockerignore": "2\n.*",
    });
    expect((await scan(root, { contexts: { x: "x" } })).read).toEqual(["x/1"]);
  });

  test("when a link's triggers cannot be seen", async () => {
    const links = { base: { "dockerfile-inline": "# syntax=127.0.0.1:1/other", context: "empty" } };
    const root = project(linesOf("FROM base; COPY a /"), ["a", "b", "empty/c"]);
    expect((await scan(root, { contexts: { base: "target:base" } }, { links })).read).toEqual(["a", "b", "empty/c"]);
  });

  test("of every context, when asked", async () => {
    const root = project(linesOf(`FROM ${IMAGE}`), { "main/a": "", "x/b": "" });
    const target = { context: "main", dockerfile: "../Dockerfile", contexts: { x: "x" } };
    expect(await scan(root, target, { wholeContext: true })).toMatchObject({
      read: ["main/a", "x/b"],
      parents: [IMAGE],
      notes: [],
    });
  });
});

describe("the builder's platform", () => {
  const TOOLS = ["bin/amd64", "bin/arm64", "bin/s390x", "bin/notes"];

  test.each([
    ["TARGETARCH", undefined, TOOLS.slice(0, 3)],
    ["TARGETARCH", ["local"], TOOLS.slice(0, 3)],
    ["TARGETARCH", ["linux/aarch64"], ["bin/arm64"]],
    ["BUILDARCH", ["linux/arm64"], TOOLS.slice(0, 3)],
  ])("%s with the platforms %j", async (name, platforms, read) => {
    const sources = await scan(project(["FROM scratch", `ARG ${name}`, `COPY bin/$${name} /`], TOOLS), { platforms });
    expect(sources).toMatchObject({ read, notes: [] });
    expect(Object.keys(sources.entries)).toEqual(["Dockerfile", ...read]);
  });

  test("picks among the stages that there are", async () => {
    const text = `FROM ${IMAGE} AS for-amd64; ENV F=a; FROM ${IMAGE} AS for-riscv64; ENV F=b; FROM for-$TARGETARCH; COPY $F /`;
    expect(await scan(project(linesOf(text), FILES))).toMatchObject({ read: ["a", "b"], bases: [IMAGE], notes: [] });
  });
});

describe("images", () => {
  test("are those of the stages that are built, and parents those that a stage starts from", async () => {
    const text = `ARG V=1; FROM ${IMAGE}:unused; FROM ${IMAGE}:$V AS a; FROM x; COPY --from=a / /; COPY --new --from=${IMAGE}:copied / /; RUN --mount=from=${IMAGE}:mounted,target=/m true`;
    const { bases, parents } = await scan(project(linesOf(text)), {
      args: { V: "2" },
      contexts: { x: `docker-image://${IMAGE}:x` },
    });
    expect(bases).toEqual(["2", "copied", "mounted", "x"].map((tag) => `${IMAGE}:${tag}`));
    expect(parents).toEqual([`${IMAGE}:2`, `${IMAGE}:x`]);
  });

  test("could hide an inherited ARG, which is reported", async () => {
    const root = project(linesOf(`FROM ${IMAGE} AS p; ARG F=a G=b; FROM p; ENV H=$F; COPY $H /`), FILES);
    expect(await scan(root)).toMatchObject({ read: ["a"], assumedUnset: ["F"] });
  });
});

describe("an edit to the Dockerfile", () => {
  const TEXT =
    "ARG V=1\nARG W=$V\nARG U=1\nFROM scratch AS other\nARG U\nUSER a\nFROM scratch\n# why\nARG W\nRUN <<X\n# one\nX\n";

  async function changes(text: string, from: string, to: string, target = {}) {
    const root = scratch({ Dockerfile: text });
    const before = await scan(root, target);
    writeFileSync(join(root, "Dockerfile"), text.replace(from, to));
    return (await scan(root, target)).fingerprint !== before.fingerprint;
  }

  test.each([
    ["USER a", "USER b", false],
    ["ARG U=1", "ARG U=2", false],
    ["# why", "# because", false],
    ["FROM scratch AS other", "FROM scratch\nFROM scratch AS other", false],
    ["ARG V=1", "ARG V=2", true],
    ["# one", "# two", true],
    ["# why", "USER b", true],
    ["USER a", "UESR a", true],
    ["ARG U=1", "ARG SOURCE_DATE_EPOCH=1", true],
    ["ARG V=1", "# syntax=127.0.0.1:1/docker/dockerfile\nARG V=1", true],
  ])("from %j to %j: %s", async (from, to, expected) => expect(await changes(TEXT, from, to)).toBe(expected));

  test.each([
    { call: "check" },
    { attest: [{ type: "provenance", mode: "max" }] },
    { args: { BUILDKIT_DOCKERFILE_CHECK: "error=true" } },
  ])("counts even in a comment with %j", async (target) =>
    expect(await changes(TEXT, "# why", "# because", target)).toBe(true),
  );

  test("counts when it moves the stage that an index finds", async () => {
    const text =
      "FROM scratch\nFROM scratch AS a\nFROM scratch AS b\nFROM scratch AS c\nFROM b\nCOPY --from=2 / /\nCOPY --from=a / /";
    expect(await changes(text, "FROM scratch\n", "FROM scratch\nFROM scratch\n")).toBe(true);
  });
});

describe("files as people save them", () => {
  const TEXT = "# café\nFROM scratch\nCOPY a \\\n\tb /";

  test.each([
    ["a byte order mark", Buffer.from(`\ufeff${TEXT}`)],
    ["CRLF", Buffer.from(`${TEXT}\n`.replaceAll("\n", "\r\n"))],
    ["a comment in Latin-1", Buffer.from(TEXT, "latin1")],
  ])("%s changes nothing", async (_, bytes) => {
    const [clean, saved] = await Promise.all(
      [TEXT, bytes].map((Dockerfile) => scan(scratch({ Dockerfile, a: "", b: "", c: "" }))),
    );
    expect(saved).toMatchObject({ fingerprint: clean.fingerprint, read: ["a", "b"] });
  });

  test("UTF-16 is named as the cause", async () => {
    const { said } = await scan(scratch({ Dockerfile: Buffer.from(`\ufeff${TEXT}`, "utf16le") }));
    expect(said).toEqual([expect.stringMatching(/^Dockerfile:1: .*UTF-16/)]);
  });

  test("a file past the limit is refused", async () => {
    await expect(scan(scratch({ Dockerfile: Buffer.alloc(5 << 20) }))).rejects.toThrow(
      "Dockerfile: the file is larger than the limit",
    );
  });
});

describe("what is missing", () => {
  test.each([
    { context: "gone" },
    { context: "a" },
    { dockerfile: "gone" },
    { contexts: { x: "gone" } },
    { contexts: { x: "oci-layout://gone" } },
  ])("%j is a MissingInput", (target) =>
    expect(scan(project(["FROM scratch"], FILES), target)).rejects.toBeInstanceOf(MissingInput),
  );

  test("a source is an entry that changes when it appears", async () => {
    const root = project(["FROM scratch", "COPY late /"]);
    const before = await scan(root);
    writeFileSync(join(root, "late"), "");
    expect(before.entries.late).toMatch(/^[0-9a-f]{16}$/);
    expect((await scan(root)).entries.late).not.toBe(before.entries.late);
  });

  test("`dockerfile` stands in for `Dockerfile`, with its own ignore file", async () => {
    const root = scratch({ dockerfile: "FROM scratch\nCOPY ? /", "dockerfile.dockerignore": "a", a: "", b: "" });
    expect((await scan(root)).read).toEqual(["b", "dockerfile"]);
  });
});
