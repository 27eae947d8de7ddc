// Random Compose projects, written in YAML's flow style. Most are valid; some are refused by one tool or both.
import fc from "fast-check";

const one = (...texts: string[]) => fc.constantFrom(...texts);
const quoted = (texts) => texts.map((text) => JSON.stringify(text));
const rarely = (common, rare, weight = 12) => fc.oneof({ arbitrary: common, weight }, { arbitrary: rare, weight: 1 });
const listOf = (item, maxLength = 3) => fc.uniqueArray(item, { maxLength }).map((items) => `[${items.join(", ")}]`);
const braces = (pairs) => `{${pairs.map(([key, value]) => `${key}: ${value}`).join(", ")}}`;
const pairsOf = (key, value) => fc.uniqueArray(fc.tuple(key, value), { maxLength: 3, selector: ([name]) => name });
const tagged = (value) =>
  rarely(
    value,
    fc.oneof(
      one("!reset null"),
      value.map((text) => `!override ${text}`),
    ),
  );

/** A map with about one in `rarity` of the optional keys. */
function someOf(optional, rarity, required = {}) {
  const maybe = ([key, value]) => [key, rarely(fc.constant(undefined), tagged(value), rarity - 1)];
  const record = fc.record({ ...required, ...Object.fromEntries(Object.entries(optional).map(maybe)) });
  return record.map((chosen) => braces(Object.entries(chosen).filter(([, value]) => value !== undefined)));
}

const name = one("SHELL_ONLY", "BOTH", "EMPTY", "UNSET", "A", "B", "COMPOSE_PROJECT_NAME");
const { template } = fc.letrec<{ template: string; piece: string }>((tie) => ({
  template: fc.array(tie("piece"), { maxLength: 3 }).map((pieces) => pieces.join("")),
  piece: fc.oneof(
    { maxDepth: 2 },
    one("x", "é", " ", "-", ":", "=", "$$", "$ ", "$1", "{", "}", "{}", "#", "$${A}"),
    name.map((variable) => `$${variable}.`),
    name.map((variable) => `\${${variable}}`),
    fc
      .tuple(name, rarely(one(":-", "-", ":+", "+"), one("?", ":?"), 60), tie("template"))
      .map(([variable, operator, word]) => `\${${variable}${operator}${word}}`),
  ),
}));
export { template };

const escapes = fc.array(one("\\n", "\\t", "\\\\", '\\"', "\\'", "\\$A", "\\c", "\\0101", "\\01", "\\x", "\n", " #"), {
  maxLength: 2,
});
const envLine = fc.oneof(
  one("", "# note", "  # A=1", "BOTH", "export UNSET"),
  fc
    .tuple(
      one("A", "B", "BOTH", "export A", " B"),
      one("=", " = ", ": ", "=\t"),
      one("", "'", '"'),
      template,
      escapes,
      one("", " # note", "  ", "\r"),
    )
    .map(
      ([key, equals, quote, text, escaped, end]) =>
        `${key}${equals}${quote}${text}${quote && escaped.join("")}${quote}${end}`,
    ),
);
export const envFile = fc.array(envLine, { maxLength: 5 }).map((lines) => lines.join("\n"));

const key = one("A", "B", "BOTH", "UNSET", "SHELL_ONLY", "a.b");
const scalar = fc.oneof(
  quoted(template),
  one("null", "1.50", "010", "0x1F", "1_000", "1e7", "-0.00002", "True", "yes", "2024-02-03"),
);
const pairs = (text) =>
  fc.oneof(
    pairsOf(key, tagged(text === template ? scalar : quoted(text))).map(braces),
    listOf(
      quoted(
        fc.oneof(
          key,
          fc.tuple(key, text).map((pair) => pair.join("=")),
        ),
      ),
    ),
  );
const folder = one(
  ".",
  "app",
  "./app/",
  "../up",
  "a/../b",
  "/srv/app",
  "~/app",
  "${UNSET:-app}",
  "https://git.invalid/r.git#v1:sub",
);
const image = quoted(one("127.0.0.1:1/one", "127.0.0.1:1/two:${BOTH:+v2}x", "127.0.0.1:1/three:3"));
const flag = one("true", "false", '"true"', '"${UNSET:-false}"', "yes");
const caches = listOf(
  quoted(
    one(
      "127.0.0.1:1/c",
      "127.0.0.1:1/c,127.0.0.1:1/d",
      "type=inline",
      "type=local,src=in,dest=out",
      "type=registry,ref=127.0.0.1:1/c",
    ),
  ),
);
const platform = one("linux/amd64", "linux/arm64", "linux/arm/v7");
const address = one("192.0.2.1", "192.0.2.2", "[2001:db8::1]");
const context = fc.oneof(folder, one("service:base.v1", "docker-image://127.0.0.1:1/one"));
const words = (word) =>
  fc.oneof(listOf(quoted(word)), quoted(fc.array(word, { maxLength: 2 }).map((all) => all.join(" "))));

const extension = someOf(
  {
    tags: words(one("127.0.0.1:1/x", "127.0.0.1:1/one")),
    platforms: words(platform),
    "cache-from": caches,
    "cache-to": caches,
    secret: words(one("id=key,env=BOTH", "id=other,src=key.txt")),
    output: words(one("type=cacheonly", "out", "type=image,push=false")),
    pull: one("yes", "no"),
    "no-cache": one("on", "off"),
    "no-cache-filter": words(one("deps", "test")),
    contexts: pairsOf(one("one", "two"), quoted(one("./x/", "target:base.v1"))).map(braces),
  },
  4,
);

const buildKeys = {
  context: quoted(folder),
  dockerfile: quoted(one("Dockerfile.dev", "ci/Dockerfile", "/srv/Dockerfile")),
  args: pairs(template),
  labels: pairs(one("x", "", "a=b", "${BOTH}")),
  tags: listOf(image),
  target: quoted(one("prod", "${UNSET}")),
  cache_from: caches,
  cache_to: caches,
  no_cache: flag,
  pull: flag,
  privileged: flag,
  no_cache_filter: listOf(one("deps", "test")),
  entitlements: listOf(one("network.host", "security.insecure")),
  network: one("host", "none"),
  provenance: one("true", "false", "mode=max"),
  sbom: one("true", '"false"', "generator=127.0.0.1:1/scan"),
  shm_size: one("64m", "1536m", "2gb", "1000000", '"1.5 GiB"', "1025k", "10304", "0"),
  platforms: listOf(platform),
  extra_hosts: fc.oneof(
    pairsOf(one("db", "mq"), fc.oneof(quoted(address), listOf(quoted(address)))).map(braces),
    listOf(quoted(fc.tuple(one("db", "mq"), one("=", ":"), address).map((parts) => parts.join("")))),
  ),
  ulimits: pairsOf(
    one("nofile", "nproc"),
    rarely(one("{soft: 1, hard: 2}", "{soft: 5, hard: -1}"), one("512", "-1"), 2),
  ).map(braces),
  secrets: listOf(one("key", "token", "{source: key, target: renamed}", "{source: token, mode: 0400}")),
  "x-bake": extension,
};
const contexts = fc.oneof(
  pairsOf(one("one", "two"), tagged(quoted(context))).map(braces),
  listOf(quoted(fc.tuple(one("one", "two"), context).map((pair) => pair.join("=")))),
);

function service(bases: string[], required = false) {
  const links = bases.length ? { additional_contexts: contexts } : {};
  const long = someOf({ ...buildKeys, ...links }, 5, { args: buildKeys.args });
  const build = rarely(
    long,
    fc.oneof(quoted(folder), one('{dockerfile_inline: "FROM scratch\\nARG V=$${V}${BOTH}"}')),
    5,
  );
  const optional = {
    image,
    environment: pairs(template),
    env_file: one("svc.env", "[svc.env, more.env]", "[{path: none.env, required: false}]"),
    profiles: listOf(one("dev", "ci")),
    ...(bases.length && { extends: one(...bases) }),
  };
  return required ? someOf(optional, 3, { build }) : someOf({ ...optional, build }, 2);
}

const secrets = one("{key: {file: ./key.txt}, token: {environment: BOTH}}");
const file = (services, rest = {}) => someOf(rest, 2, { services: someOf({}, 1, services) });
const bases = ["{file: lib/common.yaml, service: middle}", "{file: lib/common.yaml, service: root}"];

/** The files of a project. `compose.yaml` comes first, and `ops/override.yaml` may follow it. */
export const project = fc
  .record({
    "compose.yaml": someOf(
      {
        name: one("shop", "My.Shop", '"${BOTH}-x"'),
        include: one("[part/compose.yaml]", "[{path: part/compose.yaml, project_directory: lib, env_file: more.env}]"),
      },
      2,
      {
        services: someOf({}, 1, {
          "base.v1": service([], true),
          api: service([...bases, "base.v1"], true),
          web: service(["api"], true),
        }),
        secrets,
      },
    ),
    "ops/override.yaml": file({ api: service(bases), web: service([]) }),
    "lib/common.yaml": file({
      root: service([], true),
      middle: service(["root", "{file: deep/more.yaml, service: root}"], true),
    }),
    "lib/deep/more.yaml": file({ root: service([], true) }),
    "part/compose.yaml": file({ worker: service([], true), web: service([], true) }),
    ".env": envFile,
    "part/.env": envFile,
    "svc.env": envFile,
    "more.env": envFile,
  })
  .map((files) => {
    const everywhere = ["lib", "lib/deep", "part"].flatMap((folder) =>
      ["svc.env", "more.env"].map((name) => [`${folder}/${name}`, `A=${folder}\n`]),
    );
    return { ...Object.fromEntries(everywhere), "key.txt": "placeholder\n", ...files };
  });

export const environment = { SHELL_ONLY: "shell", BOTH: "both", EMPTY: "", HOME: "/home/user" };
