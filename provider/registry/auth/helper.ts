// Runs Docker's credential helpers.
import { execFile } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { clip, type Environment } from "../../text";
import { TransportError } from "../error";
import type { RetryPolicy } from "../retry";
import type { RegistryCaches } from "../run-caches";
import { parseJson, type Shape } from "../shapes";

type HelperReply = Shape<"helper">;

/** A helper that has no login prints this text and exits with an error. */
const NOT_FOUND = "credentials not found in native keychain";

const KEYCHAINS: Record<string, string> = { darwin: "osxkeychain", win32: "wincred" };

/** Asks `docker-credential-<name>` for a server's login. The answer is empty if it has none. */
export function askHelper(
  name: string,
  server: string,
  { environment, retry, caches }: { environment: Environment; retry: RetryPolicy; caches: RegistryCaches },
): Promise<HelperReply> {
  const path = searchPath(environment);
  const ask = async (): Promise<HelperReply> => {
    if (!/^[\w.-]+$/.test(name))
      throw new TransportError(`${JSON.stringify(clip(name))} is not a credential helper's name`);
    return run(`docker-credential-${name}`, server, path, retry);
  };
  return caches.helperReplies.getOrLoad(JSON.stringify([name, server, path]), ask, retry.signal);
}

/** The helper that Docker takes when its config names no login and no helper: the system's keychain. */
export function defaultHelper(environment: Environment): string | undefined {
  const path = searchPath(environment);
  const onLinux = () => (findProgram("pass", path) ? "pass" : "secretservice");
  const name = process.platform === "linux" ? onLinux() : KEYCHAINS[process.platform];
  return name && findProgram(`docker-credential-${name}`, path) ? name : undefined;
}

/** On Windows the variable is often spelled `Path`, and a copy of `process.env` is case-sensitive. */
function searchPath(environment: Environment): string {
  return environment("PATH") ?? environment("Path") ?? process.env.PATH ?? "";
}

/** Finds a program on PATH. Like Go, and unlike Windows's shell, it never takes one from the working directory. */
function findProgram(name: string, path: string): string | undefined {
  const endings = process.platform === "win32" ? [".com", ".exe", ".bat", ".cmd"] : [""];
  const folders = path
    .split(delimiter)
    .map((folder) => folder.replace(/^"(.*)"$/, "$1"))
    .filter(isAbsolute);
  return folders.flatMap((folder) => endings.map((ending) => join(folder, name + ending))).find(isProgram);
}

function isProgram(file: string): boolean {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function run(program: string, server: string, path: string, retry: RetryPolicy): Promise<HelperReply> {
  const file = findProgram(program, path);
  if (!file) throw new TransportError(`${program} is not on PATH`);
  // On Windows some helpers are batch files, which only a shell starts.
  const shell = process.platform === "win32" && /\.(?:bat|cmd)$/.test(file);
  const [command, ...args] = shell ? [`"${file}" get`] : [file, "get"];
  // A keychain may be waiting for its owner to unlock it.
  const timeout = Math.ceil(4 * retry.timeout);
  const options = { env: { ...process.env, PATH: path }, timeout, signal: retry.signal, shell, windowsHide: true };
  return new Promise((resolve, reject) => {
    const child = execFile(command, args, { ...options, killSignal: "SIGKILL" }, (error, stdout) => {
      const answer = error ? stdout.trim() === NOT_FOUND && {} : parseJson("helper", stdout);
      if (answer) resolve(answer);
      else if (error?.killed) reject(new TransportError(`${program} gave no answer in ${timeout / 1000} s`));
      // The helper's output stays out of the error, because any part of it may be a secret.
      else reject(new TransportError(`${program} failed; \`echo ${server} | ${program} get\` shows why`));
    });
    // A helper that exits without reading closes the pipe. The callback above reports its exit.
    child.stdin?.on("error", () => {}).end(server);
  });
}
