import { asBuildx, asCompose, errorOf, readings, withBuild } from "./support";

describe.each(readings)("as %s reads it", (_, read) => {
  test.each([
    [
      "{args: {A: 1.50, B: 010, C: 1_000, D: 1e6, E: -0.00001, F: True, G: yes, H: 18446744073709551615}}",
      "args",
      { A: "1.5", B: "8", C: "1000", D: "1e+06", E: "-1e-05", F: "true", G: "yes", H: "18446744073709551615" },
    ],
    [
      "{args: {A: 2024-1-2, B: 2001-12-14t21:59:43.10-05:00, C: 2024-13-01}}",
      "args",
      { A: "2024-01-02 00:00:00 +0000 UTC", B: "2001-12-14 21:59:43.1 -0500 -0500", C: "2024-13-01" },
    ],
    ["{args: [A=1, B=, A=x=y, UNSET]}", "args", { A: "x=y", B: "" }],
    ["{args: {'${A}': 1}}", "args", { "${A}": "1" }],
    ["{labels: {x-team: maps, empty: }}", "labels", { "x-team": "maps", empty: "" }],
    ["{extra_hosts: ['a:::1', 'b=192.0.2.1,[::2]']}", "extra-hosts", { a: "::1", b: "192.0.2.1,::2" }],
    ["{extra_hosts: {a: [192.0.2.1, 192.0.2.2]}}", "extra-hosts", { a: "192.0.2.1,192.0.2.2" }],
    ["{ssh: {z: ./keys/../z, default: }}", "ssh", [{ id: "default" }, { id: "z", paths: ["z"] }]],
    ["{pull: 'On'}", "pull", true],
    ["{no_cache: 'no'}", "no-cache", undefined],
    ["{ulimits: {nofile: {soft: '${UNSET:-1}', hard: -1}}}", "ulimits", ["nofile=1:-1"]],
    ["{provenance: false}", "attest", [{ type: "provenance", disabled: true }]],
    [
      "{cache_from: ['127.0.0.1:1/a,127.0.0.1:1/b']}",
      "cache-from",
      [
        { type: "registry", ref: "127.0.0.1:1/a" },
        { type: "registry", ref: "127.0.0.1:1/b" },
      ],
    ],
    ["~/src/", "context", "/home/user/src"],
    ["git@git.invalid:team/app.git#v1", "context", "git@git.invalid:team/app.git#v1"],
    ["{context: '${UNSET}'}", "context", "."],
  ])("build: %s", (build, attribute, expected) => {
    expect(read(withBuild(build)).target.app[attribute]).toEqual(expected);
  });

  test("__proto__ and constructor are ordinary names", () => {
    const text = "services: {__proto__: {build: {args: {__proto__: a, B: $constructor}, labels: [constructor]}}}";
    const [[name, { args, labels }]] = Object.entries(read(text).target);
    expect(JSON.stringify([name, args, labels])).toBe('["__proto__",{"__proto__":"a","B":""},{"constructor":""}]');
  });

  test.each([
    ["{contxt: .}", '4:13: services.app.build: unknown key "contxt"; did you mean "context"?'],
    ["{tags: one}", "4:19: services.app.build.tags: must be a list"],
    ["{target: 2024-01-02}", "4:21: services.app.build.target: must be text"],
    ["{args: {A: [1]}}", "4:20: services.app.build.args.A: must be text, or a number, or true or false"],
    ["{args: {1: a}}", "4:20: the key 1 must be text: quote it"],
    ["{args: ['A =1']}", '4:20: the name in "A =1" ends in a space'],
    ["{args: }", "4:13: services.app.build.args: has no value"],
    ["[.]", "4:5: services.app.build: must be text, or a map"],
    ["{pull: maybe}", '4:19: "maybe" must be true or false'],
    ["{ssh: [key]}", '4:19: "key" must be default or ID=PATH'],
    ["{additional_contexts: [lib]}", '4:35: "lib" must be NAME=CONTEXT'],
    ["{additional_contexts: {lib: }}", '4:35: the context "lib" has no value'],
    ["{additional_contexts: {lib: 'service:ap'}}", 'names no service; did you mean "app"?'],
    ["{extra_hosts: [db]}", '4:27: extra_hosts: "db" must be HOST=IP or HOST:IP'],
    ["{shm_size: lots}", '4:23: shm_size: "lots" is not a size'],
    ["{shm_size: 1.5}", "4:23: shm_size: give whole bytes"],
    ["{ulimits: {nofiles: 1}}", '4:23: ulimits: unknown ulimit "nofiles"; did you mean "nofile"?'],
    ["{ulimits: {nofile: {soft: 1}}}", "4:23: ulimits: nofile needs a number, or soft and hard"],
    ["{cache_to: ['mode=max']}", "4:24: cache-to: an entry needs a type"],
    [
      "{secrets: [npn]}\nsecrets: {npm: {environment: T}}",
      '4:23: service "app" uses the undefined secret "npn"; did you mean "npm"?',
    ],
    [".\nsecrets: {npm: {}}", '5:11: the secret "npm" needs a file or an environment'],
    ["{dockerfile: a, dockerfile_inline: b}", '4:28: service "app" has both dockerfile and dockerfile_inline'],
    [".\n  db: {}", '5:3: service "db" has neither an image nor a build'],
    [".\n  a b: {image: x}", '5:3: services: the name "a b" may hold only'],
    [".\n---", "each document of a Compose file must be a map"],
  ])("refuses build: %s", (build, message) => {
    expect(errorOf(() => read(withBuild(build)))).toContain(message);
  });

  test.each([
    "{pull: $V}",
    "{shm_size: $V}",
    "{cache_to: ['a=b,$V']}",
    "{sbom: $V}",
    "{secrets: [$V]}",
    "{ssh: [$V]}",
    "{extra_hosts: [$V]}",
    "{ulimits: {nofile: $V}}",
    "{additional_contexts: {a: 'service:$V'}}",
    "{target: '${UNSET?$V}'}",
    ".\n    extends: $V",
    ".\ninclude: [$V]",
  ])("the error for build: %s keeps the variable's value to itself", (build) => {
    const message = errorOf(() => read(withBuild(build), { variables: { V: "hunter2" } }));
    expect(message).toMatch(/^compose\.yaml:\d+:\d+: /);
    expect(message).not.toContain("hunter2");
  });
});

test.each([
  ["{tags: [127.0.0.1:1/extra]}", "", "tags", ["127.0.0.1:1/extra"], ["127.0.0.1:1/extra", "127.0.0.1:1/app"]],
  [".", "    platform: linux/arm64", "platforms", undefined, ["linux/arm64"]],
  [
    "{privileged: true, entitlements: [network.host]}",
    "",
    "entitlements",
    undefined,
    ["network.host", "security.insecure"],
  ],
  ["{no_cache_filter: deps}", "", "no-cache-filter", undefined, ["deps"]],
  ["{x-bake: {no-cache-filter: a b}}", "", "no-cache-filter", ["a", "b"], undefined],
  ["{shm_size: 1536m}", "", "shm-size", "1.5GiB", "1610612736"],
  ["{shm_size: 10368}", "", "shm-size", "10.12KiB", "10368"],
  ["{ulimits: {nproc: 512}}", "", "ulimits", ["nproc=0:0"], ["nproc=512"]],
  ["{dockerfile: ./ci/Dockerfile}", "", "dockerfile", "./ci/Dockerfile", "ci/Dockerfile"],
  ["{args: [A]}", "    environment: {A: own}", "args", { A: "own" }, undefined],
  [
    "{secrets: [{source: a, target: b}]}",
    "secrets: {a: {environment: T}}",
    "secret",
    [{ id: "a", env: "T" }],
    [{ id: "b", env: "T" }],
  ],
  ["{cache_to: [type=pigeon]}", "", "cache-to", [{ type: "pigeon" }], undefined],
])("the readings differ on build: %s %s", (build, rest, attribute, inBuildx, inCompose) => {
  expect(asBuildx(withBuild(build, rest)).target.app[attribute]).toEqual(inBuildx);
  expect(asCompose(withBuild(build, rest)).target.app[attribute]).toEqual(inCompose);
});

describe("only buildx", () => {
  test("finds an arg in environment, env_file, the shell and .env, in that order", () => {
    const service = "    environment: [A=own, E]\n    env_file: [app.env, {path: none.env, required: false}]";
    const tree = {
      "compose.yaml": withBuild("{args: [A, B, C, D, E]}", service),
      "app.env": "A=file\nB=file-$A\nE=file",
      ".env": "B=dot\nC=dot\nD=dot",
    };
    expect(asBuildx(tree, { env: { C: "shell" } }).target.app.args).toEqual({
      A: "own",
      B: "file-own",
      C: "shell",
      D: "dot",
    });
  });

  test("warns of a key that x-bake does not have", () => {
    expect(asBuildx(withBuild("{x-bake: {tag: a}}")).warnings).toEqual([
      expect.stringContaining('did you mean "tags"?'),
    ]);
  });

  test.each([
    [withBuild(".", "    env_file: none.env"), 'there is no file "none.env"'],
    [withBuild("{secrets: [a]}", "secrets: {a: {external: true}}"), "cannot use an external secret"],
    [withBuild("{x-bake: {tags: {a: b}}}"), "tags must be a list, or text"],
    ["services: {a.b: {build: .}, a_b: {build: .}}", 'both be the target "a_b"'],
    ["volumes: {}", 'without "services" or "secrets"'],
  ])("refuses %j", (text, message) => {
    expect(errorOf(() => asBuildx(text))).toContain(message);
  });
});
