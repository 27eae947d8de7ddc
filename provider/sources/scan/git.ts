// Asks a Git server which commit a branch or a tag points to.
import { spawn } from "node:child_process";
import { tmpdir } from "node:os";
import { BakeError, clip, codeOf, messageOf } from "../../text";
import { parseGitAddress, withoutUserInfo, type GitAddress } from "../../target";

/** The value of a build secret, by its id. */
export type SecretLookup = (id: string) => string | undefined;

const GIT_TIMEOUT_MS = 30_000;

const COMMIT = /^([0-9a-f]{40}|[0-9a-f]{64})$/;
const MAX_OUTPUT = 1024 * 1024;

export async function commitOf(address: string, secret: SecretLookup, timeout = GIT_TIMEOUT_MS): Promise<string> {
  const git = parseGitAddress(address);
  const fixed = [git.ref, git.checksum ?? ""].find((text) => COMMIT.test(text));
  if (fixed) return fixed;

  const ref = git.ref || "HEAD";
  const refuse = (reason: string) => new BakeError(withoutUserInfo(`cannot find the commit of ${address}: ${reason}`));
  const output = await run(["ls-remote", "--", git.remote, ref, `${ref}^{}`], settingsFor(git, secret), timeout).catch(
    (error) => {
      throw refuse(codeOf(error) === "ENOENT" ? "git is not installed" : messageOf(error));
    },
  );
  const commits = new Map(output.split("\n").map((line) => line.split("\t").reverse() as [string, string]));
  // BuildKit's order: a full name, a branch, then a tag.
  const full = `refs/${ref.replace(/^refs\//, "")}`;
  const names = git.ref
    ? [`${full}^{}`, full, `refs/heads/${ref}`, `refs/tags/${ref}^{}`, `refs/tags/${ref}`, ref]
    : [ref];
  const commit = names.map((name) => commits.get(name) ?? "").find((text) => COMMIT.test(text));
  if (!commit) throw refuse(`the repository has no "${clip(ref)}"`);
  return commit;
}

/** Credentials travel in the environment, which other users cannot list, and never along a redirect. */
function settingsFor(git: GitAddress, secret: SecretLookup): [key: string, value: string][] {
  const authorization = /^https?:/i.test(git.remote) && authorizationFor(git, secret);
  if (!authorization) return [];
  if (/[\r\n\0]/.test(authorization)) throw new BakeError("the secret GIT_AUTH_HEADER has more than one line");
  const scope = `http.${git.remote}`;
  return [
    [`${scope}.extraHeader`, ""],
    [`${scope}.extraHeader`, `Authorization: ${authorization}`],
    [`${scope}.followRedirects`, "false"],
  ];
}

/** The address's own credentials, else the secrets that BuildKit would use. */
function authorizationFor({ remote, credentials }: GitAddress, secret: SecretLookup): string | undefined {
  const basic = (pair: string) => `Basic ${Buffer.from(pair).toString("base64")}`;
  if (credentials) return basic(credentials);
  const host = remote.split("/")[2]!;
  if (/^http:/i.test(remote) && !/^(localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/.test(host)) return undefined;
  for (const suffix of [`.${host}`, ""]) {
    const header = secret(`GIT_AUTH_HEADER${suffix}`)?.trim();
    const token = secret(`GIT_AUTH_TOKEN${suffix}`)?.trim();
    if (header || token) return header || basic(`x-access-token:${token}`);
  }
  return undefined;
}

function environmentWith(settings: [string, string][], timeout: number): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !/^GIT_(TRACE|CURL_VERBOSE)/.test(name));
  const first = Number(process.env.GIT_CONFIG_COUNT) || 0;
  return Object.fromEntries([
    ...inherited,
    ...Object.entries({
      GIT_TERMINAL_PROMPT: "0",
      GIT_ASKPASS: "",
      SSH_ASKPASS_REQUIRE: "never",
      GCM_INTERACTIVE: "never",
    }),
    // Should we be killed, git still gives up on a silent server.
    ["GIT_HTTP_LOW_SPEED_LIMIT", "1"],
    ["GIT_HTTP_LOW_SPEED_TIME", String(Math.ceil(timeout / 1000) * 2)],
    ["GIT_CONFIG_COUNT", String(first + settings.length)],
    ...settings.flatMap(([key, value], i) => [
      [`GIT_CONFIG_KEY_${first + i}`, key],
      [`GIT_CONFIG_VALUE_${first + i}`, value],
    ]),
  ]) as NodeJS.ProcessEnv;
}

/** In a session of its own, ssh has no terminal to ask on, and one signal ends git with its helpers. */
function run(args: string[], settings: [string, string][], timeout: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const detached = process.platform !== "win32";
    const env = environmentWith(settings, timeout);
    const child = spawn("git", args, {
      cwd: tmpdir(),
      env,
      detached,
      stdio: ["ignore", "pipe", "pipe"],
      windowsHide: true,
    });
    const output = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].setEncoding("utf8").on("data", (text: string) => {
        if (output[stream].length < MAX_OUTPUT) output[stream] += text;
      });
    }
    function stop(): void {
      try {
        process.kill(detached ? -child.pid! : child.pid!, "SIGKILL");
      } catch {
        // It has just ended by itself.
      }
    }
    const timer = setTimeout(() => {
      stop();
      reject(new Error(`no answer in ${timeout / 1000} s`));
    }, timeout);
    process.setMaxListeners(process.getMaxListeners() + 1).once("exit", stop);
    child.on("error", reject).on("close", (status) => {
      clearTimeout(timer);
      process.off("exit", stop).setMaxListeners(process.getMaxListeners() - 1);
      if (status === 0) resolve(output.stdout);
      else reject(new Error(clip(output.stderr.trim().replace(/\s+/g, " "), 300) || `git exited with ${status}`));
    });
  });
}
