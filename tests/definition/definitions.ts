// Random definitions: several files in three languages, with merges, inherits, matrices, groups, links and overrides.
import fc from "fast-check";

const one = fc.constantFrom;
const some = (item, maxLength = 3) => fc.array(item, { maxLength });
const mix = (...choices: [number, fc.Arbitrary<unknown>][]) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
/** Most definitions should resolve, so a fault is rare. */
const mostly = (good, ...bad) =>
  fc.tuple(fc.noBias(fc.nat(99)), good, one(...bad)).map(([roll, usual, fault]) => (roll === 50 ? fault : usual));
const listOf = (good: unknown[], ...bad) => mostly(some(mostly(one(...good), ...bad, null), 4), null, "text", {});
const mapOf = (keys: string[], values: unknown[]) =>
  mostly(fc.dictionary(one(...keys), one(...values), { maxKeys: 3, noNullPrototype: true }), null, [], { k: [1] });

const NAMES = ["a", "b", "c", "d"];
const image = (name: string) => `127.0.0.1:9/${name}`;
const CACHES = [
  image("x"),
  `${image("x")},${image("y")}`,
  `type=registry,ref=${image("x")}`,
  "TYPE=local,Src=c",
  "type=inline",
  "type=gha,scope=${S}",
  'type=gha,"scope=a,b"',
  "",
];
const CACHE_OBJECTS = [
  { type: "registry", ref: image("y") },
  { type: "gha", scope: "${S}" },
  { type: "gha", scope: "s" },
  { type: "local", n: 1 },
];
const OUTPUTS = [
  "type=docker",
  "type=registry",
  "type=image,name=n",
  "type=image,push=false",
  "out",
  "type=oci,dest=o.tar",
  "type=docker,dest=d.tar",
  "type=cacheonly",
  "",
];
const PLATFORMS = [
  "linux/amd64",
  "linux/arm64",
  "linux/aarch64",
  "linux/arm/v7",
  "linux/386,linux/amd64",
  "local",
  "arm64",
  "windows(10.0)/amd64",
  "",
];
const POLICIES = ["filename=p.rego", "strict=true,log-level=warn", "reset=1,Disabled=f"];
const SECRETS = [
  "id=x,env=X",
  "id=x,src=file",
  "type=env,id=y,src=Y",
  "id=y,source=file",
  "id=z,env=${S}",
  "id=PATH",
  "",
];
const ATTESTS = [
  "type=sbom",
  "type=provenance,mode=max",
  "Type=sbom,disabled=true",
  "type=provenance,disabled=0,Mode=${S}",
  "",
];

const ATTRIBUTES = {
  description: mostly(one("", "words", "${S}"), null),
  annotations: listOf(["k=v", "index:k=$${v}", "manifest[linux/amd64],index:k=${S}", ""], "k", "layer:k=v"),
  attest: listOf(
    [...ATTESTS, { type: "sbom", disabled: true }, { type: "provenance", mode: "${S}" }],
    "mode=max",
    "sbom",
  ),
  context: one(
    ".",
    "./x/../y/",
    "cwd://z",
    "",
    "${S}",
    "/abs//x",
    "https://127.0.0.1:9/r.git#m:d/",
    "git@127.0.0.1",
    null,
  ),
  dockerfile: mostly(one("", "./D", "cwd://D", "${S}.Dockerfile", null), "-"),
  "dockerfile-inline": one("FROM scratch\nARG A=$${B}", "", null),
  args: mapOf(
    ["A", "B", "__proto__"],
    [
      "1",
      2,
      true,
      null,
      "",
      "${S}",
      "${N}",
      "${B}",
      "${G}",
      "${f(S)}",
      "%%{x}",
      "${target.ref.target}",
      "${jsonencode([L, M])}",
    ],
  ),
  labels: mix(
    [4, mapOf(["A", "b.c"], ["x", null, "${S}", "${jsonencode(target.ref)}"])],
    [1, one("${M}", "${target.ref.args}")],
  ),
  tags: mix(
    [4, listOf([image("t:1"), image("t:2"), image("t:${S}"), '${B ? "127.0.0.1:9/t:1" : ""}', "", 7], ["x"])],
    [1, one("${L}", "${target.ref.tags}")],
  ),
  "cache-from": mix(
    [6, listOf([...CACHES, ...CACHE_OBJECTS], "ref=x", 'type=a"b', { ref: "x" }, 1)],
    [1, one("${target.ref.cache-from}")],
  ),
  "cache-to": listOf([...CACHES, ...CACHE_OBJECTS], "type=local,dest"),
  target: one("", "stage", "${S}", 3, null),
  secret: mix(
    [
      6,
      listOf(
        [...SECRETS, { id: "x", env: "${S}" }, { id: "y", src: "file", other: 1 }],
        "id=x,src=missing",
        "env=X",
        "id=x,key=1",
      ),
    ],
    [1, one("${target.ref.secret}")],
  ),
  platforms: listOf(PLATFORMS, "linux/", "plan10", "linux/*", "a/b/c/d"),
  output: mix(
    [
      6,
      listOf(
        [...OUTPUTS, { type: "image", push: true }, { type: "local", dest: "o-${S}" }, { type: "docker", dest: "" }],
        "type=local",
        "type=tar",
        "-",
        "file",
        "a,b",
      ),
    ],
    [1, one("${target.ref.output}")],
  ),
  pull: mostly(one(true, false, "true", "0", "${B}", null), "yes"),
  "no-cache": one(true, false, null),
  network: one("host", "none", "", '${B ? "host" : "default"}', null),
  "no-cache-filter": listOf(["s1", "s2", "${S}", ""], {}),
  "shm-size": mostly(one("64m", "1.5 GiB", 1024, "1e3kb", null), "", "1x", "-1", "1mi"),
  ulimits: listOf(["nofile=1:2", "nproc=-1", "core=5:-1", ""], "nofile=2:1", "files=1", "nofile"),
  resources: mostly(
    one({}, { memory: "1g" }, { "cpu-shares": 2, "memory-swap": -1 }, { "cpuset-cpus": "${S}", memory: null }),
    { memory: "x" },
    { "cpu-quota": 0.5 },
  ),
  call: one("check", "build", null),
  entitlements: listOf(["network.host", "security.insecure", ""], []),
  "extra-hosts": mapOf(["db", "api"], ["192.0.2.1", "$${h}", null]),
  policy: listOf([...POLICIES, { filename: "p.rego", strict: false }, { reset: "${B}" }], "strict=maybe", {
    file: "p",
  }),
  tag: one("${NEVER_EVALUATED}"),
};

/** A few attributes, so that the blocks of one definition meet on them. */
const keys = fc.noBias(fc.shuffledSubarray(Object.keys(ATTRIBUTES), { minLength: 2, maxLength: 5 }));
const body = (chosen: string[]) =>
  fc.record(Object.fromEntries(chosen.map((key) => [key, ATTRIBUTES[key]])), {
    requiredKeys: [],
    noNullPrototype: true,
  });

/** A link points at a later name, so that few make a cycle. */
function targetBlock(chosen: string[]) {
  return one(...NAMES, "m", "default").chain((label) => {
    const later = NAMES.slice(NAMES.indexOf(label) + 1).map((name) => `target:${name}`);
    const structure = fc.record(
      {
        inherits: some(
          mostly(
            one(
              ...NAMES.slice(NAMES.indexOf(label) + 1),
              "ref",
              '${B ? "ref" : "d"}',
              ...(chosen.length === 2 ? NAMES : []),
            ),
            "m",
            "zz",
          ),
        ),
        contexts: mapOf(
          ["p", "q"],
          [...later, "target:ref", "./dir/", "cwd://dir", "docker-image://127.0.0.1:9/b:${S}", ""],
        ),
      },
      { requiredKeys: [], noNullPrototype: true },
    );
    const matrix = mostly(
      one(
        { matrix: { x: [1, 2] }, name: "m-${x}", target: "${x}" },
        { matrix: { x: ["u", "v"], S: ["i"] }, name: "${S}${x}" },
        {
          matrix: {
            x: [
              { n: "a", v: "${S}" },
              { n: "m-1", v: 2 },
            ],
          },
          name: "${x.n}",
          call: "${x.v}",
        },
        { matrix: { x: [] }, name: "m-${x}" },
        { matrix: {} },
      ),
      { matrix: { x: [1, 2] } },
      { name: "n" },
      { matrix: { x: ["a.b"] }, name: "${x}" },
      { matrix: { x: "${target.ref.tags}" }, name: "n" },
    );
    return fc
      .tuple(body(chosen), structure, label === "m" ? matrix : fc.constant({}))
      .map((parts) => ["target", label, Object.assign({}, ...parts)]);
  });
}

const groupBlock = fc
  .tuple(
    one("default", "g", "h", "a"),
    fc.array(mostly(one(...NAMES, "ref", "h"), "g", "m", "zz", "*"), { minLength: 1, maxLength: 3 }),
    one({}, { description: "of ${S}" }),
  )
  .map(([label, targets, rest]) => ["group", label, { targets, ...rest }]);

const variableBlock = one(
  ["variable", "S", {}],
  ["variable", "S", { default: "v${N}" }],
  ["variable", "S", { type: "string", default: 5 }],
  ["variable", "N", { type: "number", default: "7" }],
  ["variable", "N", { default: 2, validation: { condition: "${N < 10}", error_message: "too big" } }],
  ["variable", "B", { default: false }],
  ["variable", "L", { type: "set(string)", default: ["y", "x"] }],
  ["variable", "L", { type: "tuple([string, number])", default: ["y", 1] }],
  ["variable", "M", { type: "object({ k = string })", default: { k: "o" } }],
  ["variable", "G", { default: "variable" }],
  ["variable", "S_JSON", {}],
  ["S", "global"],
  ["G", "${S}-${N}"],
  ["function", "f", { params: ["v"], result: "${upper(v)}${N}" }],
);

/** What the other blocks rely on. */
const prelude = (ref: object) => [
  ["variable", "S", { default: "s" }],
  ["variable", "N", { default: 1 }],
  ["variable", "B", { type: "bool", default: true }],
  ["variable", "L", { type: "list(string)", default: [image("t:1")] }],
  ["variable", "M", { type: "map(string)" }],
  ["G", "g"],
  ["function", "f", { params: ["v"], result: "<${v}>" }],
  [
    "target",
    "ref",
    Object.fromEntries(Object.entries(ref).filter(([, value]) => !JSON.stringify(value).includes("target."))),
  ],
  ...NAMES.map((name) => ["target", name, {}]),
];

const VALUES = {
  S: one("", "s", "x", "host", "é", "${N}"),
  S_JSON: one('"j"'),
  N: mostly(one("3", "0.1", "1e0", "0x1p2", "-0", "1_0", ".5"), "12", "", "inf", "0x1"),
  B: mostly(one("1", "F", "true", "False"), "yes", ""),
  L: mostly(one("p,2", '"p,q",1', "x,1\n"), "", 'a"b'),
  L_JSON: mostly(one('["j",2]'), "[", "{}"),
  M: mostly(one("k:v", 'k:1,"""a:b"":2"'), "k"),
  M_JSON: one('{"k":"j"}', "null"),
  G: one("given"),
};
const given = (more = {}) =>
  some(
    fc.oneof(
      ...Object.entries<fc.Arbitrary<unknown>>({ ...VALUES, ...more }).map(([name, value]) =>
        value.map((text) => [name, text]),
      ),
    ),
    2,
  ).map(Object.fromEntries);

const literal = (values: unknown[]) => values.filter((value) => !String(value).includes("${"));
const LISTS = {
  tags: [image("t:1"), image("t:3"), ""],
  platform: PLATFORMS,
  platforms: PLATFORMS,
  "cache-from": literal(CACHES),
  "cache-to": literal(CACHES),
  output: OUTPUTS,
  secrets: literal(SECRETS),
  attest: literal(ATTESTS),
  annotations: ["k=v", "s=t", ""],
  entitlements: ["network.host", "device", ""],
  ulimits: ["nofile=3", ""],
  "no-cache-filter": ["s1", "s3", ""],
  policy: POLICIES,
};
const SINGLES = [
  "context=./o/",
  "dockerfile=",
  "target=t",
  "network=host",
  "network=none",
  "pull=T",
  "no-cache=0",
  "shm-size=1k",
  "call=outline",
];
const MEMBERS = [
  "args.A=set",
  "arg.B=",
  "args.S",
  "labels.b.c=l=m",
  "contexts.p=",
  "contexts.q=target:ref",
  "extra-hosts.db=192.0.2.9",
  "resources.cpu-quota=5",
];
const FAULTS = [
  "colour=red",
  "tags",
  "args=1",
  "tags.x=1",
  "pull=yes",
  "resources.memory+=1",
  "description=d",
  "secret.none=env=X",
  "resources.cpus=1",
];

function overrides(chosen: string[]) {
  const lists = Object.keys(LISTS).filter(
    (key) => key === "tags" || chosen.some((name) => name.startsWith(key.slice(0, 6))),
  );
  const list = one(...lists).chain((key) =>
    fc.tuple(one("=", "+="), one(...LISTS[key])).map((rest) => key + rest.join("")),
  );
  const pattern = mostly(one(...NAMES, "*", "[a-c]", "?", "[^a]*", "ref"), "m", "zz", "[a", "g");
  const override = fc
    .tuple(pattern, mostly(mix([3, list], [1, one(...SINGLES)], [1, one(...MEMBERS)]), ...FAULTS))
    .map((parts) => parts.join("."));
  // buildx applies `output`, `push` and `load` in a random order, and lets `push` on a child change its parent's output.
  return fc
    .tuple(some(override, 4), one([], [], ["*.push=true"], ["*.push=false"], ["*.load=true"], ["a.load=1"]))
    .map(([set, switches]) => (set.some((text) => text.includes(".output")) ? set : [...set, ...switches]));
}

const COMPOSE = `services:
  a:
    image: ${image("compose")}
    build: { context: ./svc, args: { A: "\${S:-unset}" }, cache_from: [${image("x")}], network: host, additional_contexts: { p: ./p } }
  e.f:
    build: { dockerfile: E, platforms: [linux/amd64, linux/arm64] }
`;

export const definitions = keys.chain((chosen) => {
  const blocks = fc.array(mix([6, targetBlock(chosen)], [1, groupBlock], [2, variableBlock]), {
    minLength: 2,
    maxLength: 6,
  });
  const file = fc.tuple(one(asHcl, asHcl, asJson), one("", "sub/"), blocks);
  return fc
    .record({
      ref: body(chosen),
      files: fc.array(file, { minLength: 1, maxLength: 3 }),
      compose: one(false, false, true),
      targets: fc.array(mostly(one(...NAMES, "*", "[a-d]", "a*"), "zz", "z*", "m", "default", "e.f"), {
        minLength: 1,
        maxLength: 3,
      }),
      overrides: overrides(chosen),
      variables: given(),
      env: given({
        SOURCE_DATE_EPOCH: one("5", ""),
        BUILDX_BAKE_FILE_RELATIVE_PATHS: one("1"),
        BUILDX_BAKE_DISABLE_VARS_ENV_LOOKUP: one("1"),
      }),
    })
    .map(({ ref, files, compose, ...options }) => {
      const tree = Object.fromEntries([
        ["first.hcl", asHcl(prelude(ref))],
        ...files.map(([write, folder, items], index) => [
          `${folder}${index}.${write === asHcl ? "hcl" : "json"}`,
          write(items),
        ]),
        ...(compose ? [["sub/compose.yaml", COMPOSE]] : []),
      ]);
      return { tree: { ...tree, file: "x" }, options: { ...options, files: Object.keys(tree) } };
    });
});

/** A file may set a global attribute only once. */
const withoutRepeats = (items) =>
  items.filter((item, index) => item.length === 3 || items.findIndex(([name]) => name === item[0]) === index);

function asJson(items): string {
  const blocks = withoutRepeats(items).map(([type, label, members]) =>
    JSON.stringify({ [type]: members ? { [label]: members } : label }).slice(1, -1),
  );
  return `{\n${blocks.join(",\n")}\n}\n`;
}

function asHcl(items): string {
  const expression = (value): string => {
    if (Array.isArray(value)) return `[${value.map(expression).join(", ")}]`;
    if (value && typeof value === "object")
      return `{ ${Object.entries(value)
        .map(([key, member]) => `"${key}" = ${expression(member)}`)
        .join(", ")} }`;
    return (typeof value === "string" && /^\$\{([^}]*)\}$/.exec(value)?.[1]) || JSON.stringify(value);
  };
  const line = ([name, value]): string => {
    if (name === "validation") return `validation {\n${Object.entries(value).map(line).join("")}}\n`;
    return `${name} = ${name === "type" ? value : name === "params" ? `[${value}]` : expression(value)}\n`;
  };
  return withoutRepeats(items)
    .map(([type, label, members]) =>
      members ? `${type} "${label}" {\n${Object.entries(members).map(line).join("")}}\n` : line([type, label]),
    )
    .join("");
}
