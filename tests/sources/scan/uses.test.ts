import { withoutUnused } from "../../../provider/sources";
import { UNKNOWN } from "../../../provider/target/unknown";
import { IMAGE, project, scan } from "../support";

const scanLines = (text: string, target = {}, options = {}) => scan(project(text.split("; ")), target, options);
const usesOf = async (text: string, target = {}, options = {}) => (await scanLines(text, target, options)).uses.app;

test.each([
  ["FROM scratch; ARG B A=1; ENV C=$D", ["A", "B"]],
  ["FROM scratch; ARG A; FROM scratch", []],
  ["FROM scratch AS a; ARG A; FROM scratch; COPY --from=a / /", ["A"]],
  ["ARG A B=scratch P; FROM --platform=$P $B", ["B", "P"]],
  ["ARG A B C=$A; ARG D=${C:-x} E=$B; FROM scratch; ARG D", ["A", "C", "D"]],
  ["ARG A; ARG SOURCE_DATE_EPOCH=$A; FROM scratch", ["A"]],
  ["FROM scratch AS a; ONBUILD ARG A; FROM a; ONBUILD ARG B", ["A"]],
  ["FROM scratch AS amd64; ARG A; FROM scratch AS arm64; ARG B; FROM $TARGETARCH", ["A", "B", "TARGETARCH"]],
  ["FROM scratch; ARG HTTP_PROXY; RUN echo $NO_PROXY", ["HTTP_PROXY"]],
])("%s reads the args %j", async (lines, args) =>
  expect(await usesOf(lines)).toEqual({ args, secrets: [], mounted: [] }),
);

test.each([
  ["RUN --mount=type=secret,id=b --mount=type=secret,id=a,env=A true", ["a", "b"]],
  ["RUN --mount=type=secret,id=a,source=b true", ["b"]],
  ["RUN --mount=type=secret,dst=/root/.npmrc true", [".npmrc"]],
  ["ENV ID=a; RUN --mount=type=secret,id=$ID true", ["a"]],
  ["RUN --mount=type=secret,id=a true; FROM scratch", []],
])("%s mounts the secrets %j", async (lines, secrets) => {
  expect((await usesOf(`FROM scratch; ${lines}`))?.secrets).toEqual(secrets);
});

test("the secrets that open an address count as mounted", async () => {
  const secret = ["GIT_AUTH_TOKEN.example.com", "GIT_AUTH_TOKENS", "other"].map((id) => ({ id, env: "A" }));
  const uses = await usesOf("FROM scratch", { secret }, { secrets: { HTTP_AUTH_TOKEN_a: "" } });
  expect(uses?.secrets).toEqual(["GIT_AUTH_TOKEN.example.com", "HTTP_AUTH_TOKEN_a"]);
});

test("a link has its own, and its triggers read the child's", async () => {
  const links = { base: { "dockerfile-inline": "FROM scratch\nARG A\nONBUILD ARG B" } };
  const { uses } = await scanLines("FROM base", { contexts: { base: "target:base" } }, { links });
  expect([uses.base?.args, uses.app?.args]).toEqual([["A"], ["B"]]);
});

test.each([
  ["FROM scratch", {}, { wholeContext: true }],
  ["# syntax=127.0.0.1:1/other; FROM scratch", {}, {}],
  ["FROM scratch; NEW a", {}, {}],
  [`FROM ${IMAGE}; COPY $A /`, {}, {}],
  [`FROM ${IMAGE}; RUN --mount=type=secret,id=$A true`, {}, {}],
  [`FROM ${IMAGE}; RUN --mount=type=$A,id=a true`, {}, {}],
  ["ARG A; FROM scratch; ARG $A", {}, {}],
  ["ARG é; ARG A=$é; FROM scratch; ARG A", {}, {}],
  ["FROM scratch", { attest: [{ type: "provenance", mode: "max" }] }, {}],
  ["FROM scratch", { policy: [{ Files: [{ Filename: "a.rego" }] }] }, {}],
])("all count for %s with %j and %j", async (lines, target, options) => {
  expect(await usesOf(lines, target, options)).toBeUndefined();
});

describe("a Yamlfile", () => {
  const args = { A: "1", B: "2", no_proxy: "3" };

  test.each([
    ["run: { command: echo $no_proxy }", ["A", "B"]],
    ['env: { vars: { X: "$A" } }', ["A"]],
  ])("with %s reads %j, also when they are no longer given", async (step, read) => {
    const Yamlfile = `apiVersion: v1alpha1\ntargets:\n  default:\n    from: ${IMAGE}\n    steps:\n      - ${step}\n`;
    for (const given of [args, {}]) {
      const { uses } = await scan(project([], { Yamlfile }), { dockerfile: "Yamlfile", args: given });
      expect(Object.keys(withoutUnused({ args }, uses.app).args!)).toEqual(read);
    }
  });
});

test.each([
  [{ args: { A: UNKNOWN, B: "1", NO_PROXY: "1" } }, { args: { A: UNKNOWN } }],
  [{ args: { BUILDKIT_INLINE_CACHE: "1", SOURCE_DATE_EPOCH: "0" } }, undefined],
  [{ args: { B: "1" }, secret: [{ id: "b" }], target: "t" }, { target: "t" }],
  [{ secret: [{ id: "a" }, { id: UNKNOWN }, { id: "GIT_AUTH_HEADER" }] }, undefined],
  [{ args: UNKNOWN, secret: UNKNOWN }, undefined],
])("without what is unused, %j is %j (or stays)", (target, expected) => {
  expect(withoutUnused(target, { args: ["A"], secrets: ["a"], mounted: ["a"] })).toStrictEqual(expected ?? target);
  expect(withoutUnused(target, undefined)).toBe(target);
});

test.each([
  ["FROM scratch", {}, false],
  ["FROM scratch; ARG BUILDKIT_SBOM_SCAN_STAGE=true", {}, true],
  ["ARG BUILDKIT_SBOM_SCAN_CONTEXT=$A; FROM scratch", {}, true],
  ["FROM scratch; ARG BUILDKIT_SBOM_SCAN_STAGE=false", {}, false],
  ["FROM scratch; ARG BUILDKIT_SBOM_SCAN_STAGE", { args: { BUILDKIT_SBOM_SCAN_STAGE: "build" } }, true],
  ["# syntax=127.0.0.1:1/other", { attest: [{ type: "sbom" }] }, true],
])("for %s with %j, an SBOM covers more than the image: %j", async (lines, target, expected) => {
  expect((await scanLines(lines, target)).scansStages).toBe(expected);
});
