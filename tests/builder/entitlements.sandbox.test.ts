// We ask for leave exactly when real buildx does, and what we ask for is enough for it.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { join } from "node:path";
import { missingEntitlements } from "../../provider/builder/entitlements";
import { environmentOf } from "../../provider/text/environment";
import { scratch } from "../support/tree";
import { definitionOf, realBake } from "./buildx/support";

const Dockerfile = "FROM scratch\nLABEL a=b\n";
const root = scratch({
  "app/Dockerfile": Dockerfile,
  "app/sub/Dockerfile": Dockerfile,
  "app/..dots/Dockerfile": Dockerfile,
  "app-two/Dockerfile": Dockerfile,
  "other/Dockerfile": Dockerfile,
  "other/token": "x",
});
const cwd = join(root, "app");
const agent = createServer((socket) => socket.end());
const gitServer = createServer((socket) => socket.destroy());

beforeAll(async () => {
  symlinkSync("../other", join(cwd, "out-link"));
  symlinkSync("../other/token", join(cwd, "token-link"));
  symlinkSync("app/sub", join(root, "in-link"));
  execFileSync("openssl", ["genpkey", "-algorithm", "ed25519", "-out", join(root, "other/key")]);
  await once(agent.listen(join(root, "agent.sock")), "listening");
  await once(gitServer.listen(0, "127.0.0.1"), "listening");
});
afterAll(() => [agent, gitServer].forEach((server) => server.close()));

const local = (dest: string, more = {}) => [{ type: "local", dest, ...more }];
/** Stands for the address of `gitServer`, which hangs up at once. */
const GIT = "GIT_HOST/app.git";

const cases: [object, string[], { allow?: string[]; env?: object }?][] = [
  [{}, []],
  [{ network: "host" }, ["network.host"]],
  [{ network: "none" }, []],
  [{ entitlements: ["network.host", "security.insecure"] }, ["security.insecure"], { allow: ["network.host"] }],
  [{ ssh: [{ id: "default" }] }, ["ssh"]],
  [{ ssh: [{ id: "key", paths: ["../other/key"] }] }, ["fs.read=../other/key"]],
  [{ context: `ssh://git@${GIT}` }, ["ssh"]],
  [{ context: `http://${GIT}`, dockerfile: "cwd://../other/Dockerfile" }, ["fs.read=../other/Dockerfile"]],
  [{ context: "../other" }, ["fs.read=../other"]],
  [{ context: "../other" }, ["fs.read=../other"], { allow: ["fs.write=../other"] }],
  [{ context: "../other" }, [], { allow: ["fs=.."] }],
  [{ context: "../other" }, [], { allow: ["fs.read=*"] }],
  [{ context: "../other" }, [], { allow: ["fs.read=out-link"] }],
  [{ context: "../other", network: "host" }, ["network.host"], { env: { BUILDX_BAKE_ENTITLEMENTS_FS: "0" } }],
  [{ context: "../app-two" }, ["fs.read=../app-two"]],
  [{ context: "..dots" }, []],
  [{ context: "out-link" }, ["fs.read=out-link"]],
  [{ context: "../in-link" }, []],
  [{ dockerfile: "../other/Dockerfile" }, ["fs.read=../other/Dockerfile"]],
  [{ contexts: { more: "../other" } }, ["fs.read=../other"]],
  [{ contexts: { more: "oci-layout://../other:v1" } }, ["fs.read=../other"]],
  [{ contexts: { more: "target:outsider" } }, ["fs.read=../other", "network.host"]],
  [{ secret: [{ id: "a", src: "token-link" }] }, ["fs.read=token-link"]],
  [{ secret: [{ id: "../other/token" }] }, ["fs.read=../other/token"]],
  [{ secret: [{ id: "HOME" }] }, []],
  [{ "cache-from": [{ type: "local", src: "../other/absent" }] }, ["fs.read=../other"]],
  [{ "cache-to": local("../other/cache") }, ["fs.write=../other"]],
  [{ output: local("new/folder") }, []],
  [{ output: local("../other/new") }, ["fs.write=../other"], { allow: ["fs.write=../other/new"] }],
  [{ output: [{ type: "tar", dest: "out-link/new.tar" }] }, ["fs.write=out-link"]],
  [{ output: local("emptied", { mode: "delete" }) }, ["buildx.local.delete"]],
];

test.each(cases.map(([target, missing, given = {}]) => [target, missing, given] as const))(
  "%j lacks %j, given %j",
  async (target, missing, { allow = [], env: more = {} }) => {
    const env = { ...process.env, SSH_AUTH_SOCK: join(root, "agent.sock"), ...more };
    const linked = JSON.stringify(target).includes("outsider") && {
      outsider: { context: "../other", network: "host" },
    };
    const host = `127.0.0.1:${(gitServer.address() as AddressInfo).port}`;
    const targets = { app: JSON.parse(JSON.stringify(target).replace("GIT_HOST", host)), ...linked };
    expect(missingEntitlements(Object.values(targets), cwd, allow, environmentOf(env)).sort()).toEqual(missing);

    const { text } = definitionOf({ app: targets.app, ...targets });
    async function isRefused(granted: string[]) {
      const { stderr } = await realBake(
        text,
        ["--progress=rawjson", ...granted.map((word) => `--allow=${word}`), "app"],
        { cwd, env },
      );
      // Otherwise it must have come as far as building.
      expect(stderr).toMatch(
        /additional privileges requested|"vertexes".*\[(app )?internal\] load (build|git)|could not read .*index.json/,
      );
      return stderr.includes("additional privileges requested");
    }
    for (const word of missing)
      expect(await isRefused([...allow, ...missing.filter((other) => other !== word)])).toBe(true);
    expect(await isRefused([...allow, ...missing])).toBe(false);
  },
);
