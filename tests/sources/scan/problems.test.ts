import { UNKNOWN } from "../../../provider/target/unknown";
import { writeTree } from "../../support/tree";
import { IMAGE, project, scan } from "../support";

const FILES = {
  "run.sh": "",
  "src/main.js": "",
  "bin/amd64": "",
  "debug.log": "",
  ".dockerignore": "*.log",
  token: "",
};
const scanLines = (text: string, target = {}, options = {}) =>
  scan(project(text.split("; "), FILES, { dangling: "nowhere", linked: "src" }), target, options);
const warning = (text: string) => ({ severity: "warning", text });

test.each([
  ["FROM scratch AS runtime", { target: "runtme" }, 'Dockerfile has no stage "runtme"; did you mean "runtime"?'],
  ["FROM scratch; COPY --from=3 a /", {}, "Dockerfile:2: there is no stage 3"],
])("a stage that does not exist is an error: %s", async (lines, target, text) => {
  expect(await scanLines(lines, target)).toMatchObject({ problems: [{ severity: "error", text }], notes: [] });
});

const MAY_FAIL = "The build will fail unless the builder knows it.";

test.each([
  ["COPY rnu.sh /", 'COPY reads rnu.sh, which is not in the context; did you mean "run.sh"?'],
  ["ADD run.sh scr/main.js /", 'ADD reads scr/main.js, which is not in the context; did you mean "src/main.js"?'],
  ["COPY linked/Main.js /", 'COPY reads linked/Main.js, which is not in the context; did you mean "linked/main.js"?'],
  ["COPY --parents src/./absent /", "COPY reads src/./absent, which is not in the context."],
  ["COPY --from=x absent /", "COPY reads absent, which is not in src/."],
  ["RUN --mount=source=absent,target=/a true", "RUN --mount reads absent, which is not in the context."],
  ["COPY debug.log /", "COPY reads debug.log, which .dockerignore excludes."],
  ["COPY dangling /", "COPY reads dangling, which is a link to something that is not in the context."],
  ["COPPY . .", `unknown instruction "COPPY"; did you mean "COPY"? ${MAY_FAIL}`],
  ["INCLUDE a", `unknown instruction "INCLUDE". ${MAY_FAIL}`],
  ["COPY --chwon=1 . .", `unknown flag --chwon of COPY; did you mean "--chown"? ${MAY_FAIL}`],
  ["RUN --mount=type=cache,tagret=/a true", `unknown mount option "tagret"; did you mean "target"? ${MAY_FAIL}`],
])("%s is a warning", async (line, text) => {
  const sources = await scanLines(`FROM scratch; ${line}`, line.includes("from=x") ? { contexts: { x: "src" } } : {});
  expect(sources).toMatchObject({ problems: [warning(`Dockerfile:2: ${text}`)], notes: [] });
});

test("a source off the list points to `only`", async () => {
  expect((await scanLines("FROM scratch; COPY src debug.log /", {}, { only: { app: ["run.sh"] } })).problems).toEqual([
    warning("Dockerfile:2: COPY reads src, which `only` leaves out. Add it to the target's list."),
    warning("Dockerfile:2: COPY reads debug.log, which .dockerignore excludes."),
  ]);
});

test.each([
  ["ARG TARGETARCH; COPY bin/$TARGETARCH /", { platforms: ["linux/amd64", "linux/arm64"] }, "bin/arm64"],
  ["ARG TARGETARCH; COPY absent/$TARGETARCH /", {}, "absent/amd64"],
])("%s for %j lacks %s", async (lines, target, path) => {
  expect((await scanLines(`FROM scratch; ${lines}`, target)).said).toEqual([expect.stringContaining(`reads ${path},`)]);
});

test.each([
  ["FROM scratch; COPY . / linked/main.js ../run.sh src/ /"],
  ["FROM scratch; COPY absent* absen[t] /"],
  ["FROM scratch; COPY --parents dangling **/absent /"],
  ["FROM scratch; COPY --exclude=* src /"],
  ["FROM scratch; COPY src\\\\main.js C:/run.sh /"],
  ["FROM scratch; COPY <<A /f; text; A"],
  ["FROM scratch; ARG TARGETARCH; COPY bin/$TARGETARCH /"],
  ["FROM scratch AS amd64; FROM scratch AS arm64; COPY absent /; FROM $TARGETARCH"],
  ["FROM scratch; COPY absent /; FROM scratch"],
  ["FROM scratch; ONBUILD COPY absent /"],
  ["FROM scratch AS a; FROM scratch; COPY --from=a absent /"],
  [`FROM ${IMAGE}; COPY $SET_BY_THE_IMAGE /`],
  ["FROM scratch; ADD https://127.0.0.1:1/a /"],
  ["FROM scratch; RUN --mount=type=cache,source=absent,from=x,target=/a true", { contexts: { x: "src" } }],
  ["FROM scratch; ARG F; COPY a/$F /", { args: { F: UNKNOWN } }],
  ["FROM scratch", { target: UNKNOWN }],
  ["FROM scratch; COPY absent /", { call: "check" }],
  ["# syntax=127.0.0.1:1/other; COPPY absent /", { target: "any" }],
  [`${"FROM scratch; ".repeat(1001)}FROM scratch`],
])("no false alarm, case %#", async (...[lines, target]) => {
  expect((await scanLines(lines as string, target)).problems).toEqual([]);
});

test("a name close to a stage's may be an image, so it is only a note", async () => {
  expect(await scanLines("FROM scratch AS build; FROM scratch; COPY --from=biuld a /")).toMatchObject({
    problems: [],
    notes: [expect.stringMatching(/^Dockerfile:3: there is no stage "biuld".*did you mean "build"/)],
  });
});

test("a Yamlfile's problem has the Yamlfile's line", async () => {
  const root = project([], FILES);
  const steps = [
    'run: { command: "a\\nb" }',
    "copy: { src: [run.sh], dest: /a/ }",
    "copy: { src: [debug.log], dest: /b/ }",
    "workdir: { path: /b }",
  ];
  const head = `apiVersion: v1alpha1\ntargets:\n  default:\n    from: ${IMAGE}\n    steps:\n`;
  writeTree(root, { Yamlfile: head + steps.map((step) => `      - ${step}\n`).join("") });
  expect((await scan(root, { dockerfile: "Yamlfile" })).said).toEqual([
    expect.stringMatching(/^Yamlfile:8: COPY reads \S*debug\.log,/),
  ]);
});

describe("a mounted secret", () => {
  const problemsOf = async (mount: string, secret: unknown, secrets = {}) =>
    (await scanLines(`FROM scratch; RUN --mount=type=secret,${mount} true`, { secret }, { secrets })).said;

  test.each([
    ["id=npm", [{ id: "npm", env: "NPM_TOKEN" }], "reads NPM_TOKEN, which is not set."],
    ["id=npm", [{ id: "npm", env: "NPM_TOKEN", src: "token" }], "reads NPM_TOKEN, which is not set."],
    ["target=/a/npm", [{ id: "npm" }], "reads npm, which is not set."],
    ["id=npm", [{ id: "npm", src: "absent" }], "reads the file absent, which does not exist."],
    [
      "id=npm,required",
      [{ id: "nmp", src: "token" }],
      'is required, but the target has no such secret; did you mean "nmp"?',
    ],
  ])("%s with %j %s", async (mount, secret, text) => {
    expect(await problemsOf(mount, secret)).toEqual([`Dockerfile:2: the secret npm ${text}`]);
  });

  test.each([
    ["id=npm", [{ id: "npm", env: "PULUMI_BAKE_CACHE_DIR" }], {}],
    ["id=npm,required", [{ id: "npm", env: "NPM_TOKEN" }], { npm: UNKNOWN }],
    ["id=token", [{ id: "token" }, { id: "unmounted", env: "NOT_SET" }], {}],
    ["id=npm,required=false", [], {}],
    ["id=npm,required", [{ id: UNKNOWN }], {}],
  ])("%s with %j and %j is fine", async (mount, secret, secrets) => {
    expect(await problemsOf(mount, secret, secrets)).toEqual([]);
  });
});

test("a copied .git gets a note, unless it is ignored or only a file of it is read", async () => {
  const notesOf = async (line: string, ignore = "") =>
    (await scan(project(["FROM scratch", line], { ".git/HEAD": "", ".git/index": "", ".dockerignore": ignore }))).notes;
  expect(await notesOf("COPY . .")).toEqual([
    "Dockerfile:2 copies .git, which differs in every clone, so each CI run rebuilds. Add .git to .dockerignore.",
  ]);
  expect(await notesOf("COPPY a .")).toEqual([]);
  expect([await notesOf("COPY . .", ".git"), await notesOf("COPY .git/HEAD .")]).toEqual([[], []]);
  expect([await notesOf("COPY . .", ".git\n!.git/HEAD"), await notesOf("COPY . .", ".git/**")]).toEqual([[], []]);
});

test("a missing context is named", () =>
  expect(scanLines("FROM scratch", { context: "job" })).rejects.toThrow('the context "job" is not a folder'));

test.each([
  ["FROM 127.0.0.1:1/base", "127.0.0.1:1/base:latest", [expect.stringMatching(/so name it "127.0.0.1:1\/base"/)]],
  [
    "FROM scratch\nRUN --mount=from=assets,target=/a true",
    "asets",
    [expect.stringMatching(/used by no stage of Dockerfile; did you mean "assets"/)],
  ],
  ["FROM scratch AS other\nCOPY --from=assets . /\nFROM scratch", "assets", []],
  ["ARG BASE=scratch\nFROM $BASE", "assets", []],
])("%j with the context %s has the notes %j", async (text, key, notes) => {
  expect((await scan(project([text]), { contexts: { [key]: "." } })).notes).toEqual(notes);
});
