// A marker is planted in each kind of secret, and looked for in each place that one could reach.
import { execFileSync, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { basic } from "../support/gate";
import { startProxy } from "../support/proxy";
import { manifestOf, pull, request } from "../support/pull";
import { serve } from "../support/server";
import { BASE_IMAGE, createStack, defaults, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";
import {
  ALL,
  about,
  definition,
  descendants,
  direct,
  dockerConfig,
  filesIn,
  running,
  startBarrier,
  until,
} from "./support";

const marker = (kind: string) => `MARKER${kind}7c1e`;
const json64 = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64url");
const claims = { ac: JSON.stringify([{ Scope: "main", Permission: 3 }]), nbf: 1, exp: 2 ** 33 };
const CACHE_TOKEN = `${json64({ alg: "HS256" })}.${json64(claims)}.${marker("cache0")}`;

/** Where the word stands in a text, also in Base64 at each place in a group of three bytes. */
// The code cache holds the names of our constants, some of which start or end with MARKER.
const leaksIn = (text: string) => text.match(/.{0,60}((?<!_)MARKER(?!_)|TUFSS0VS|1BUktFU|NQVJLRV).{0,30}/g) ?? [];

const PRINTS = [
  "cat /run/secrets/given",
  "head -c 3 /run/secrets/file; sleep 0.3; echo noise >&2; sleep 0.3; tail -c +4 /run/secrets/file",
  'echo "in colour: $(head -c 3 /run/secrets/env)$(printf "\\033[1m")$(tail -c +4 /run/secrets/env)"',
  "base64 /run/secrets/given",
].join("; ");
const MOUNTS = ["given", "file", "env"].map((id) => `--mount=type=secret,id=${id},required`).join(" ");
const SECRET = ["id=file,src=token.txt", "id=env,env=BUILD_TOKEN"];

/** A repository that only this login may fetch. */
async function serveGit(login: string) {
  const cwd = scratch({ Dockerfile: "FROM scratch\nCOPY Dockerfile /\n" });
  const git = (line: string) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@localhost", ...line.split(" ")], { cwd });
  for (const line of ["init -b main", "config uploadpack.allowAnySHA1InWant true", "add .", "commit -m first"])
    git(line);
  const { host } = await serve((incoming, response) => {
    if (incoming.headers.authorization !== `Basic ${login}`) {
      return response.writeHead(401, { "www-authenticate": 'Basic realm="git"' }).end();
    }
    const advertises = incoming.method === "GET";
    response.writeHead(200, {
      "content-type": `application/x-git-upload-pack-${advertises ? "advertisement" : "result"}`,
    });
    if (advertises) response.write("001e# service=git-upload-pack\n0000");
    const server = spawn("git", ["upload-pack", "--stateless-rpc", ...(advertises ? ["--advertise-refs"] : []), cwd]);
    incoming.pipe(server.stdin);
    server.stdout.pipe(response);
  });
  return host;
}

/** Every manifest, config, layer and attestation of an image. */
async function contentOf(reference: string): Promise<string> {
  const name = /^[^/]+\/[^:@]+/.exec(reference)[0];
  const { manifests = [], config, layers = [], ...rest } = await manifestOf(reference);
  const blobs = [config, ...layers].filter(Boolean).map(async ({ digest, mediaType }) => {
    const bytes = Buffer.from(await (await request(`${name}@${digest}`, {}, "blobs")).arrayBuffer());
    return (mediaType.endsWith("gzip") ? gunzipSync(bytes) : bytes).toString("latin1");
  });
  const children = manifests.map(({ digest }) => contentOf(`${name}@${digest}`));
  return [JSON.stringify(rest), ...(await Promise.all([...blobs, ...children]))].join("\n");
}

const shown = { plan: "", log: "", processes: "", error: "" };
const cacheLogins: string[] = [];
const env = {
  TMPDIR: scratch(),
  DOCKER_CONFIG: dockerConfig(),
  PULUMI_BAKE_CACHE_DIR: scratch(),
  PULUMI_BACKEND_URL: `file://${scratch()}`,
  PULUMI_EXPERIMENTAL: "true",
  BUILD_TOKEN: marker("env"),
};
let stack, repo, said;

beforeAll(async () => {
  const [proxy, barrier] = [await startProxy({ auth: "token", password: marker("registry") }), await startBarrier()];
  const git = await serveGit(basic("ci", `${marker("git")}/+`));
  const cache = await serve(({ headers }, response) => {
    cacheLogins.push(headers.authorization);
    response.writeHead(400).end(JSON.stringify({ message: `refused ${headers.authorization}` }));
  });
  repo = repository(proxy.host);
  const attest = ["type=provenance,mode=max"];
  const address = `http://ci:${marker("git")}%2F+@${git}/app.git`;
  const targets = {
    prints: { ...running(`${MOUNTS} ${PRINTS}; ${barrier.command}`, `${repo}/prints`), secret: SECRET, attest },
    cached: {
      ...running("true", `${repo}/cached`),
      attest,
      "cache-from": [`type=gha,url=http://${cache.host}/,token=${CACHE_TOKEN}`],
    },
    git: { context: `${address}#main`, tags: [`${repo}/git`], attest },
    named: {
      contexts: { src: address },
      "dockerfile-inline": "FROM scratch\nCOPY --from=src / /src",
      tags: [`${repo}/named`],
      attest,
    },
    arg: { args: { KEY: "${KEY}" }, "dockerfile-inline": `FROM ${BASE_IMAGE}\nARG KEY\nRUN echo ${repo} key=$KEY` },
  };
  const directory = scratch({
    ...definition(targets),
    "docker-bake.override.hcl": 'variable "KEY" {}',
    "token.txt": `${marker("file")}\n`,
  });
  stack = await createStack(
    ({ Bake, pulumi }) =>
      void new Bake("app", {
        directory,
        variables: { KEY: pulumi.secret(marker("variable")) },
        secrets: { given: `${marker("first")}\r\n  ${marker("second")}\n` },
        registries: [proxy.login],
        verbose: true,
      }),
    { env },
  );

  const plan = join(scratch(), "plan.json");
  shown.plan = JSON.stringify(await stack.preview({ diff: true, plan })) + readFileSync(plan, "utf8");
  const up = stack.up({ ...ALL, diff: true });
  await Promise.race([up, until(barrier.waiting)]);
  shown.processes = descendants()
    .map(({ command }) => command)
    .join("\n");
  barrier.open();
  ({ said } = await up);
  shown.log = JSON.stringify(await up);

  const failing = {
    prints: { ...running(`${MOUNTS} ${PRINTS}; false`), secret: SECRET },
    arg: { ...targets.arg, "dockerfile-inline": `ARG KEY\nFROM ${repo}/$KEY` },
    git: { ...targets.git, dockerfile: "absent" },
    named: { ...targets.named, tags: [`${repo}/named:refused`] },
  };
  writeTree(directory, definition({ ...targets, ...failing }));
  void proxy.fail(/manifests\/refused/, { status: 400, body: `bad login ${marker("registry")}` });
  shown.error = await failureOf(stack.up({ ...ALL }));
});

const IS_BUILDX = process.env.PULUMI_BAKE_BACKEND === "buildx";

test.each(Object.keys(shown))("no marker is in the %s", (place) => {
  expect(shown[place]).toMatch(place !== "processes" ? "app-prints" : IS_BUILDX ? "buildx bake" : "pulumi up");
  expect(leaksIn(shown[place])).toEqual([]);
});

test("what a step prints is masked: by line, in pieces, in colour and in Base64", () => {
  for (const text of [said["app-prints"], about(shown.error, "prints")]) {
    expect(text).toMatch(/\| \[secret\][^]*\| +\[secret\][^]*\| \[secret\][^]*\| in colour: \[secret\]/);
  }
  expect(said["app-arg"]).toContain("key=[secret]");
  for (const name of ["arg", "git", "named"]) expect(about(shown.error, name)).toContain("error:");
});

test("a secret in an arg gets a warning, since it does reach the image", () => {
  expect(said[defaults.host === "plugin" ? "app-arg" : "app"]).toContain('target "arg": a secret goes into args.KEY');
});

test("no marker is in the state or in any file that is left", async () => {
  expect(leaksIn(await stack.stored())).toEqual([]);
  const folders = [
    env.TMPDIR,
    env.DOCKER_CONFIG,
    env.PULUMI_BAKE_CACHE_DIR,
    env.PULUMI_BACKEND_URL.slice(7),
    stack.workDir,
  ];
  const files = folders.flatMap(filesIn);
  expect(files.map(([path]) => path)).toContainEqual(expect.stringContaining(IS_BUILDX ? "buildx/refs" : "sources-1"));
  expect(files.flatMap(([path, text]) => leaksIn(text).map((leak) => [path, leak]))).toEqual([]);
});

test.each(["prints", "cached", "git", "named"])("no marker is in the layers or the provenance of %s", async (name) => {
  const content = await contentOf(direct(`${repo}/${name}:latest`));
  expect(content).toContain("llbDefinition");
  expect(leaksIn(content)).toEqual([]);
});

test("the cache did get its token", () => {
  expect(cacheLogins).toContain(`Bearer ${CACHE_TOKEN}`);
});

test("a secret that the program gives opens a Git context, for the plan and for the build", async () => {
  const login = basic("ci", marker("given"));
  const args = { context: `http://${await serveGit(login)}/app.git#main`, tags: [`${repository()}/app`] };
  const id = `GIT_AUTH_HEADER.${new URL(args.context).host}`;
  const stack = await createStack(({ Image }) => ({
    ref: new Image("app", { ...args, secrets: { [id]: `Basic ${login}` } }).ref,
  }));
  expect((await pull((await stack.up()).outputs.ref)).read("Dockerfile")).toContain("FROM scratch");
});
