// Each attribute of a target takes effect on the real builder. One update builds them all.
import { execFileSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { digestOf, manifestOf, pull, request } from "../support/pull";
import { bakeStack } from "../support/shop";
import { BASE_IMAGE, REGISTRY, failureOf, repository } from "../support/stack";

const repo = repository();
const AWKWARD = "${X} $${Y} %{ if z } %%{ \\n \" ' $(id) é\nsecond line";
const quoted = (text: string) => JSON.stringify(text).replace(/[$%]/g, (sign) => `\${"${sign}"}`);

/** Attributes, a step whose output goes to /out, and what that must be. */
const IN_A_STEP: [name: string, attributes: string, step: string, expected: string | RegExp][] = [
  ["args", `args = { A = ${quoted(AWKWARD)} }`, 'printf %s "$A"', AWKWARD],
  ["contexts", 'contexts = { extra = "extra" }', "--mount=from=extra,target=/e cat /e/f", "from extra"],
  ["extra-hosts", 'extra-hosts = { oven = "127.0.0.9" }', "grep oven /etc/hosts", /^127\.0\.0\.9\s+oven/],
  ["network", 'network = "none"', "ls /sys/class/net | grep -c ^e || true", "0\n"],
  [
    "secret",
    'secret = ["id=a,src=a.txt", { id = "b", env = "B" }]',
    "--mount=type=secret,id=a --mount=type=secret,id=b cat /run/secrets/*",
    "filevariable",
  ],
  ["shm-size", 'shm-size = "33m"', "grep /dev/shm /proc/mounts", /size=33792k/],
  [
    "ssh",
    'ssh = [{ id = "default", paths = ["key"] }]',
    '--mount=type=ssh,required test -S "$SSH_AUTH_SOCK" && echo agent',
    "agent\n",
  ],
  ["ulimits", 'ulimits = ["nofile=333:444"]', "echo $(ulimit -Sn) $(ulimit -Hn)", "333 444\n"],
  [
    "entitlements",
    'entitlements = ["security.insecure"]',
    "--security=insecure mount -t tmpfs none /tmp && echo mounted",
    "mounted\n",
  ],
  ["no-cache", "no-cache = true", "cat /proc/sys/kernel/random/uuid", /-/],
  ["no-cache-filter", 'no-cache-filter = ["last"]', "cat /proc/sys/kernel/random/uuid && echo", /-/],
  ["cached", "", "cat /proc/sys/kernel/random/uuid && true", /-/],
];

const OTHERS = {
  annotations: 'annotations = ["index,manifest:flavour=rye"]',
  attest: 'attest = ["type=provenance,mode=max"]',
  unattested: 'attest = [{ type = "provenance", disabled = true }]',
  labels: `labels = { (${quoted("key ${K}")}) = ${quoted(AWKWARD)}, __proto__ = "p", constructor = "c" }`,
  place: 'context = "extra"\ndockerfile = "../other/Containerfile"\ntarget = "second"',
  output:
    'output = ["type=registry,oci-mediatypes=false", "type=tar,dest=out/files.tar"]\nattest = ["type=provenance,disabled=true"]',
  "cache-to": 'cache-to = ["type=local,dest=out/cache"]',
};

const target = (name: string, attributes: string) =>
  `target "${name}" {\ntags = ["${repo}/${name}"]\n${attributes}\n}\n`;
const inline = (step: string) =>
  `dockerfile-inline = ${quoted(`FROM ${BASE_IMAGE} AS last\nARG A\nRUN ${step.replace(/^((?:--\S+ )*)(.*)/, "$1{ $2; } > /out")}`)}`;
const image = (name: string) => pull(`${repo}/${name}:latest`);

let stack, refusal: string, outputs: object;
beforeAll(async () => {
  const blocks = [
    ...IN_A_STEP.map(([name, attributes, step]) => target(name, `${attributes}\n${inline(step)}`)),
    ...Object.entries(OTHERS).map(([name, attributes]) => target(name, attributes)),
  ];
  const files = {
    "docker-bake.hcl": blocks.join(""),
    Dockerfile: "FROM scratch\nCOPY a.txt /",
    "other/Containerfile": "FROM scratch AS second\nCOPY f /second\nFROM scratch\nCOPY f /last",
    "extra/f": "from extra",
    "a.txt": "file",
    key: generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "sec1", format: "pem" }),
  };
  stack = await bakeStack(files, { targets: ["*"], environment: { B: "variable" } });
  refusal = await failureOf(stack.preview());
  stack.args.allow = ["security.insecure", "network.host"];
  ({ outputs } = await stack.up());
});

test("an entitlement needs allow, and the preview says so", () => {
  expect(refusal).toContain('pass allow: ["security.insecure"]');
  expect(Object.keys(outputs)).toHaveLength(IN_A_STEP.length + Object.keys(OTHERS).length);
});

test.each(IN_A_STEP)("%s", async (name, _attributes, _step, expected) => {
  expect((await image(name)).read("out")).toEqual(
    typeof expected === "string" ? expected : expect.stringMatching(expected),
  );
});

test("annotations", async () => {
  const annotations = [
    (await manifestOf(`${repo}/annotations:latest`)).annotations,
    (await image("annotations")).manifest.annotations,
  ];
  expect(annotations).toEqual([{ flavour: "rye" }, { flavour: "rye" }]);
});

test("attest", async () => {
  const [, { digest }] = (await manifestOf(`${repo}/attest:latest`)).manifests;
  const [layer] = (await manifestOf(`${repo}/attest@${digest}`)).layers;
  expect(await (await request(`${repo}/attest@${layer.digest}`, {}, "blobs")).text()).toContain("llbDefinition");
  expect(await manifestOf(`${repo}/unattested:latest`)).not.toHaveProperty("manifests");
});

test("labels", async () => {
  const entries = Object.entries((await image("labels")).config.Labels);
  expect(entries).toEqual([
    ["__proto__", "p"],
    ["constructor", "c"],
    ["key ${K}", AWKWARD],
  ]);
});

test("context, dockerfile and target", async () => {
  expect((await image("place")).read("second")).toBe("from extra");
});

test("output and cache-to", async () => {
  expect((await image("output")).manifest.mediaType).toContain("vnd.docker");
  expect((await stack.images())["app-output"].outputs.digest).toBe(await digestOf(`${repo}/output:latest`));
  expect(execFileSync("tar", ["-xOf", join(stack.directory, "out/files.tar"), "a.txt"]).toString()).toBe("file");
  expect(readFileSync(join(stack.directory, "out/cache/index.json"), "utf8")).toContain("manifests");
});

test("no-cache and no-cache-filter cause no build, but act when one comes; a description is no change", async () => {
  const names = ["no-cache", "no-cache-filter", "cached"];
  const outs = () => Promise.all(names.map(async (name) => (await image(name)).read("out")));
  const before = await outs();
  stack.edit({ "docker-bake.override.hcl": 'target "cached" { description = "new words" }' });
  expect((await stack.preview()).changes).toEqual({});
  stack.args.set = Object.fromEntries(names.map((name) => [`${name}.labels.round`, "2"]));
  await stack.up();
  expect((await outs()).map((out, index) => out === before[index])).toEqual([false, false, true]);
});

test("policy and resources", async () => {
  const refusing = await bakeStack(
    {
      "docker-bake.hcl":
        target("policy", `policy = ["filename=none.rego"]\n${inline("true")}`) +
        target(
          "resources",
          `resources = { memory = "16m", memory-swap = "16m" }\n${inline("dd if=/dev/zero of=/dev/null bs=64M count=1")}`,
        ) +
        target("host", `network = "host"\n${inline(`wget -qO- http://${REGISTRY}/v2/`)}`),
      "none.rego": 'package docker\n\ndefault allow := false\n\ndecision := {"allow": allow}\n',
    },
    { targets: ["*"], allow: ["network.host"] },
  );
  const message = await failureOf(refusing.up({ continueOnError: true }));
  expect(message).toMatch(/target "policy": .* failed[^]*not allowed by policy/);
  expect(message).toMatch(/resources \(inline\):\d+: RUN|Dockerfile:\d+: RUN/);
  expect((await image("host")).read("out")).toBe("{}");
});
