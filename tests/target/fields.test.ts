import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { FIELDS, decodeTarget, escapeTarget, unescapeTarget } from "../../provider/target/fields/fields";
import { LIMITS } from "../../provider/definition/limits";
import { UNKNOWN } from "../../provider/target/unknown";

const DEFAULTS = { context: ".", dockerfile: "Dockerfile" };

describe("docs/reference/bake-files.md", () => {
  const page = readFileSync(join(__dirname, "../../docs/reference/bake-files.md"), "utf8");
  const listed = (label: string) =>
    [
      ...page
        .split(`- **${label}:**`)[1]
        .split("\n")[0]
        .matchAll(/`(.+?)`/g),
    ]
      .map(([, name]) => name)
      .sort();
  const names = (fields) => fields.map(({ name }) => name).sort();

  test.each([...new Set(FIELDS.map(({ merge }) => merge))])("lists the attributes whose merge is %s", (kind) => {
    expect(listed(kind)).toEqual(names(FIELDS.filter(({ merge }) => merge === kind)));
  });

  test.each([...new Set(FIELDS.map(({ change }) => change))].filter((change) => change !== "rebuild"))(
    "lists the attributes whose change is %s",
    (kind) => {
      const label = kind === "record" ? "state only" : kind;
      expect(listed(label)).toEqual(names(FIELDS.filter(({ change }) => change === kind)));
    },
  );

  test("has the limits", () => {
    const stated = [...page.split("## Limits")[1].matchAll(/^- .*: ([\d,]+)$/gm)];
    expect(stated.map(([, limit]) => Number(limit.replaceAll(",", "")))).toEqual(Object.values(LIMITS));
  });
});

test("an input's name is the attribute's in camel case", () => {
  expect(FIELDS.map(({ input }) => input)).toEqual(expect.arrayContaining(["cacheFrom", "noCacheFilter", "tags"]));
});

describe("decodeTarget", () => {
  test.each([
    [
      { tags: ["a", "", "a", 1], args: { A: 1, B: null, C: undefined }, target: undefined, output: null },
      { tags: ["a", "1"], args: { A: "1" } },
    ],
    [
      { "cache-from": ["a,b", { type: "gha", timeout: 5 }] },
      {
        "cache-from": [
          { type: "registry", ref: "a" },
          { type: "registry", ref: "b" },
          { type: "gha", timeout: "5" },
        ],
      },
    ],
    [
      { output: ['type=image,"name=a,b","x=""q"""', "-"] },
      {
        output: [
          { type: "image", name: "a,b", x: '"q"' },
          { type: "tar", dest: "-" },
        ],
      },
    ],
    [
      { network: "host", "no-cache": 1, pull: 0 },
      { network: "host", entitlements: ["network.host"], "no-cache": true, pull: false },
    ],
    [
      { ssh: ["default", "k=a,b", { id: "default", paths: ["c"] }] },
      {
        ssh: [
          { id: "default", paths: ["c"] },
          { id: "k", paths: ["a", "b"] },
        ],
      },
    ],
    [{ context: "cwd://./a/", dockerfile: "" }, { context: "a" }],
    [
      { tags: [UNKNOWN, `a:${UNKNOWN}`], pull: UNKNOWN, secret: [UNKNOWN] },
      { tags: [UNKNOWN, UNKNOWN], pull: UNKNOWN, secret: UNKNOWN },
    ],
  ])("%j", (plain, expected) => expect(decodeTarget(plain)).toEqual({ ...DEFAULTS, ...expected }));

  test("takes what it gives", () => {
    const target = decodeTarget({
      attest: ["type=sbom,disabled=true"],
      policy: ["filename=a,filename=b,strict=false,log-level=warn", "reset=true"],
      resources: { "cpu-shares": "2", memory: "1g" },
      secret: ["type=env,id=a,src=A"],
    });
    expect(decodeTarget({ ...target })).toEqual(target);
  });

  test.each([
    [{ tag: [] }, 'unknown attribute "tag"; did you mean "tags"?'],
    [{ tags: "a" }, 'tags: expected a list, found "a"'],
    [{ args: [] }, "args: expected a map, found a list"],
    [{ pull: "yes" }, 'pull: expected true or false, found "yes"'],
    [{ secret: [{ id: "a", scr: "f" }] }, 'secret: unknown key "scr"; did you mean "src"?'],
    [{ secret: ["env=A"] }, "secret: a secret needs an id"],
    [{ output: ["type=local"] }, "needs a folder as its dest"],
    [{ output: ["type=tar", "type=oci"] }, "only one output can write to stdout"],
    [{ output: ['type=image,name="a"'] }, "has a stray quote"],
    [{ "cache-to": [{ ref: "a" }] }, "cache-to: an entry needs a type"],
    [{ annotations: ["indx:a=b"] }, 'did you mean "index"?'],
    [{ ulimits: ["nofile=2:1"] }, "the soft limit is above the hard one"],
    [{ "shm-size": "1 mega" }, "is not a size"],
    [{ resources: { "cpu-quota": 0.5 } }, "is not a whole number"],
    [{ platforms: ["linux/amd64, linux/arm64"] }, '" linux/arm64" is not a platform'],
  ])("refuses %j", (plain, message) => expect(() => decodeTarget(plain)).toThrow(message));
});

test("escaping touches the values that buildx escapes, and no keys", () => {
  const target = { args: { "${k}": "${v}%{" }, annotations: ["a=$${"], "extra-hosts": { h: "${" }, tags: ["${"] };
  expect(escapeTarget(target)).toEqual({
    args: { "${k}": "$${v}%%{" },
    annotations: ["a=$$${"],
    "extra-hosts": { h: "$${" },
    tags: ["${"],
  });
});

test("unescaping undoes escaping", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."$%{}a") }), (text) => {
      expect(unescapeTarget(escapeTarget({ "dockerfile-inline": text }))).toEqual({ "dockerfile-inline": text });
    }),
    { seed: 1, numRuns: 500 },
  );
});
