import childProcess, { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { pinAddress } from "../../../provider/target/git-address";
import { commitOf } from "../../../provider/sources/scan/git";
import { serve } from "../../support/server";
import { scratch, writeTree } from "../../support/tree";
import { project, scan } from "../support";

const TOKEN = "s3cr3t-marker";
const repository = scratch();
const git = (...args: string[]) =>
  execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@localhost", ...args], {
    cwd: repository,
    encoding: "utf8",
  }).trim();

function commit(text: string): string {
  writeTree(repository, { "app/file": text, "app/Dockerfile": "FROM scratch\nCOPY file /" });
  git("add", ".");
  git("commit", "-m", text);
  return git("rev-parse", "HEAD");
}

let host: string;
let first: string;
const authorizations: (string | undefined)[] = [];

/** Git's smart protocol. `/private.git` wants the token, `/moved.git` redirects, and `/silent.git` never answers. */
beforeAll(async () => {
  git("init", "--initial-branch=main");
  git("config", "uploadpack.allowAnySHA1InWant", "true");
  first = commit("first");
  git("tag", "-a", "v1", "-m", "v1");
  git("branch", "old");
  commit("second");
  git("tag", "old");
  ({ host } = await serve((request, response) => {
    const { url = "", headers, method } = request;
    authorizations.push(headers.authorization);
    if (url.startsWith("/silent")) return;
    if (url.startsWith("/moved")) return response.writeHead(302, { location: url.replace("moved", "open") }).end();
    if (url.startsWith("/private") && !atob(headers.authorization?.split(" ")[1] ?? "").includes(TOKEN))
      return response.writeHead(401).end();
    const advertises = method === "GET";
    response.writeHead(200, {
      "content-type": `application/x-git-upload-pack-${advertises ? "advertisement" : "result"}`,
    });
    if (advertises) response.write("001e# service=git-upload-pack\n0000");
    const server = childProcess.spawn("git", [
      "upload-pack",
      "--stateless-rpc",
      ...(advertises ? ["--advertise-refs"] : []),
      repository,
    ]);
    request.pipe(server.stdin);
    server.stdout.pipe(response);
  }));
});
afterEach(() => jest.restoreAllMocks());

const lookUp = (address: string, timeout?: number) => commitOf(address, () => undefined, timeout);

test.each(["#v1", "#old", "#refs/tags/v1:app", "?branch=old", "?tag=v1", "?ref=v1&subdir=app"])(
  "%s is the commit that BuildKit takes",
  async (ref) => {
    expect(await lookUp(`http://${host}/open.git${ref}`)).toBe(first);
  },
);

test("a commit or a checksum needs no server", async () => {
  expect([
    await lookUp(`http://${host}/silent.git#${first}`),
    await lookUp(`http://${host}/silent.git?checksum=${first}`),
  ]).toEqual([first, first]);
});

test("a context is tracked by its commit, and the pin builds that commit after the branch has moved", async () => {
  const context = `http://${host}/open.git#main:app`;
  const [root, head] = [scratch(), commit("planned")];
  const before = await scan(root, { context });
  expect(before.entries).toEqual({ [context]: head });
  commit("later");
  expect((await scan(root, { context })).fingerprint).not.toBe(before.fingerprint);
  await promisify(execFile)("docker", ["buildx", "build", "--progress=quiet", "--output=out", before.pins[context]], {
    cwd: root,
  });
  expect(readFileSync(join(root, "out/file"), "utf8")).toBe("planned");
});

test.each([
  ["git@127.0.0.1:a.git", "git@127.0.0.1:a.git#abc"],
  ["https://127.0.0.1/a.git?branch=main&subdir=app", "https://127.0.0.1/a.git?subdir=app#abc"],
])("%s is pinned as %s", (address, pinned) => expect(pinAddress(address, "abc")).toBe(pinned));

test("ADD and named contexts are tracked where they are used", async () => {
  const address = `http://${host}/open.git`;
  const root = project([
    "FROM scratch",
    `ADD ${address}#old /`,
    "FROM scratch",
    "ARG REF",
    `ADD ${address}#$REF /`,
    "COPY --from=used / /",
  ]);
  const target = { args: { REF: "v1" }, contexts: { used: `${address}?tag=v1`, unused: `http://${host}/silent.git` } };
  expect(Object.keys((await scan(root, target)).entries)).toEqual(["Dockerfile", `${address}#v1`, `${address}?tag=v1`]);
  delete target.contexts.unused;
  expect((await scan(root, target, { wholeContext: true })).entries[`${address}#old`]).toBe(first);
});

test("an HTTP address with no checksum is noted, without its credentials", async () => {
  const root = project([
    "FROM scratch",
    `ADD http://me:${TOKEN}@${host}/a.tgz?key=${TOKEN} /`,
    `ADD --checksum=sha256:00 http://${host}/b.tgz /`,
  ]);
  expect((await scan(root)).notes).toEqual([
    `Dockerfile:2: http://${host}/a.tgz has no --checksum, so it cannot be tracked. A change there will not rebuild the image.`,
  ]);
  expect((await scan(root, { context: `http://${host}/c.tgz` })).notes).toContainEqual(
    expect.stringContaining("a context at an HTTP address cannot be tracked"),
  );
});

describe("credentials", () => {
  test("in the address reach the server, but no argument and no entry", async () => {
    const spawned = jest.spyOn(childProcess, "spawn");
    const { entries, notes } = await scan(scratch(), { context: `http://me:${TOKEN}@${host}/private.git#v1` });
    expect(entries).toEqual({ [`http://${host}/private.git#v1`]: first });
    expect(spawned.mock.calls[0][1]).toEqual(["ls-remote", "--", `http://${host}/private.git`, "v1", "v1^{}"]);
    expect(notes.join()).not.toContain(TOKEN);
  });

  test("come from the secrets that BuildKit uses", async () => {
    const [root, context] = [scratch({ token: `${TOKEN}\n` }), `http://${host}/private.git#v1`];
    expect((await scan(root, { context, secret: [{ id: "GIT_AUTH_TOKEN", src: "token" }] })).entries[context]).toBe(
      first,
    );
    const secrets = { [`GIT_AUTH_HEADER.${host}`]: `Bearer ${btoa(TOKEN)}` };
    expect((await scan(root, { context }, { secrets })).entries[context]).toBe(first);
  });

  test("are not sent along a redirect, nor shown in the error", async () => {
    authorizations.length = 0;
    const error = await lookUp(`http://me:${TOKEN}@${host}/moved.git`).catch((error) => error);
    expect(error.message).toMatch(`cannot find the commit of http://${host}/moved.git`);
    expect(error.message).not.toContain(TOKEN);
    expect(authorizations).toHaveLength(1);
  });
});

test.each([
  ["private.git", "terminal prompts disabled"],
  ["open.git#gone", 'the repository has no "gone"'],
  ["open.git#--upload-pack=x", "the repository has no"],
])("%s is an error", (path, reason) => expect(lookUp(`http://${host}/${path}`)).rejects.toThrow(reason));

test("a silent server is given up on", () =>
  expect(lookUp(`http://${host}/silent.git`, 300)).rejects.toThrow("no answer in 0.3 s"));
