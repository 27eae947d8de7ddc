import fc from "fast-check";
import { UNKNOWN, hasUnknown } from "../../../provider/target/unknown";
import { environment, project } from "./generate";
import { asBuildx, asCompose, errorOf, readings, withBuild } from "./support";
import { seeded } from "../../support/seeded";

const variables = { X: UNKNOWN };

describe.each(readings)("as %s reads it", (_, read) => {
  test.each([
    ["{args: ['A=a-${X}', B=b, X]}", "args", { A: UNKNOWN, B: "b", X: UNKNOWN }],
    [
      "{args: {A: '${X:+set}', B: '${UNSET:+$X}', C: '${X:?needed}', D: '${UNSET:-$X}'}}",
      "args",
      { A: UNKNOWN, B: "", C: UNKNOWN, D: UNKNOWN },
    ],
    ["{labels: [a=b, $X]}", "labels", UNKNOWN],
    ["{platforms: [linux/arm64, linux/$X]}", "platforms", ["linux/arm64", UNKNOWN]],
    ["src/$X/..", "context", UNKNOWN],
    ["{additional_contexts: [a=$X, b=./b]}", "contexts", { a: UNKNOWN, b: "b" }],
    ["{extra_hosts: ['a:$X', 'b=::1']}", "extra-hosts", { a: UNKNOWN, b: "::1" }],
    ["{cache_to: ['type=local,dest=$X']}", "cache-to", UNKNOWN],
    ["{secrets: [$X]}", "secret", UNKNOWN],
    ["{secrets: [a]}\nsecrets: {a: {file: $X}}", "secret", [{ id: "a", src: UNKNOWN }]],
    ["{ssh: [a=$X]}", "ssh", [{ id: "a", paths: [UNKNOWN] }]],
    ["{pull: $X}", "pull", UNKNOWN],
    ["{sbom: $X}", "attest", UNKNOWN],
    ["{shm_size: '${X}m'}", "shm-size", UNKNOWN],
    ["{ulimits: {nofile: {soft: 1, hard: $X}}}", "ulimits", [UNKNOWN]],
    ["{dockerfile: $X, dockerfile_inline: FROM scratch}", "dockerfile", UNKNOWN],
  ])("build: %s", (build, attribute, expected) => {
    expect(read(withBuild(build), { variables }).target.app[attribute]).toEqual(expected);
  });

  test.each([withBuild(".", "    extends: $X"), withBuild(".", "include: [$X.yaml]")])("refuses %j", (text) => {
    expect(errorOf(() => read(text, { variables }))).toMatch(/^compose\.yaml:5:\d+: .*decides which images there are/);
  });

  test("in random projects, all that is known is the same for every value", () => {
    function expectWithin(draft, real) {
      if (!hasUnknown(draft)) return expect(real).toEqual(draft);
      if (draft === UNKNOWN || Array.isArray(draft)) return;
      for (const key of new Set([...Object.keys(draft), ...Object.keys(real)])) expectWithin(draft[key], real[key]);
    }
    let withHoles = 0;
    for (const tree of fc.sample(project, { ...seeded(25), unbiased: true })) {
      const targets = (value) => read(tree, { env: environment, variables: { BOTH: value, A: value } }).target;
      let reals;
      try {
        reals = [targets("one"), targets("")];
      } catch (error) {
        if (error.name === "BakeError") continue;
        throw error;
      }
      const draft = targets(UNKNOWN);
      for (const real of reals) expectWithin(draft, real);
      expect(JSON.stringify(draft).replaceAll(`"${UNKNOWN}"`, "")).not.toContain(UNKNOWN);
      if (hasUnknown(draft)) withHoles++;
    }
    expect(withHoles).toBeGreaterThan(10);
  });
});

test("an unknown passes through env files and the project's name", () => {
  const tree = {
    "compose.yaml": "name: $DERIVED\nservices: {app: {build: {args: [DERIVED, OTHER]}}}",
    ".env": "DERIVED=a-$X\nOTHER=b",
  };
  expect(asCompose(tree, { variables }).target.app).toMatchObject({
    args: { DERIVED: UNKNOWN, OTHER: "b" },
    tags: [UNKNOWN],
  });
});

test.each([
  [withBuild("{privileged: $X}"), "entitlements", [UNKNOWN]],
  [withBuild("{platforms: [linux/arm64]}", "    platform: $X"), "platforms", ["linux/arm64"]],
  [withBuild(".", "    platform: $X"), "platforms", [UNKNOWN]],
])("in Compose: %j", (text, attribute, expected) => {
  expect(asCompose(text, { variables }).target.app[attribute]).toEqual(expected);
});

test.each([
  [withBuild("{args: [A, B]}", "    environment: [A=a]\n    env_file: $X"), "args", { A: "a", B: UNKNOWN }],
  [withBuild("{args: [A]}", "    environment: [$X]"), "args", { A: UNKNOWN }],
  [withBuild("{x-bake: {tags: $X}}"), "tags", UNKNOWN],
])("in buildx: %j", (text, attribute, expected) => {
  expect(asBuildx(text, { variables }).target.app[attribute]).toEqual(expected);
});

test("a profile may be unknown only where it does not decide what is built", () => {
  const text = withBuild(".", "    profiles: [dev, $X]");
  expect(asCompose(text, { variables, compose: { profiles: ["dev"] } }).selected).toEqual(["app"]);
  expect(errorOf(() => asCompose(text, { variables }))).toContain("a profile decides which images there are");
  expect(errorOf(() => asCompose(text, { variables: { COMPOSE_FILE: UNKNOWN } }))).toContain("COMPOSE_FILE decides");
});
