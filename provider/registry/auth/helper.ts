import { execFile } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { clip, type Environment } from "../../text";
import { TransportError } from "../error";
import { createMemory } from "../cache";
import type { RetryPolicy } from "../retry";
import { parseJson, type Shape } from "../shapes";

type Answer = Shape<"helper">;

/** The protocol's way to say that there is no login: this text on stdout, and a failure. */
const NOT_FOUND = "credentials not found in native keychain";

const KEYCHAINS: Record<string, string> = { darwin: "osxkeychain", win32: "wincred" };

/** A cloud's helper takes a second to run, but its tokens expire. */
const answers = createMemory<Answer>(100, () => 60_000);

/** Asks `docker-credential-<name>` for a server's login. The answer is empty if it has none. */
export function askHelper(
  name: string,
  server: string,
  environment: Environment,
  patience: RetryPolicy,
): Promise<Answer> {
  const path = searchPath(environment);
  const ask = async (): Promise<Answer> => {
    if (!/^[\w.-]+$/.test(name))
      throw new TransportError(`${JSON.stringify(clip(name))} is not a credential helper's name`);
    return run(`docker-credential-${name}`, server, path, patience);
  };
  return answers.recall(JSON.stringify([name, server, path]), ask, patience.signal);
}

/** The helper that Docker takes when its config names no login and no helper: the system's keychain. */
export function defaultHelper(environment: Environment): string | undefined {
  const path = searchPath(environment);
  const onLinux = () => (findProgram("pass", path) ? "pass" : "secretservice");
  const name = process.platform === "linux" ? onLinux() : KEYCHAINS[process.platform];
  return name && findProgram(`docker-credential-${name}`, path) ? name : undefined;
}

/** A copy of Windows's variables has their names in the letter case that they were set in. */
function searchPath(environment: Environment): string {
  return environment("PATH") ?? environment("Path") ?? process.env.PATH ?? "";
}

/** As Go does, and Windows's shell does not, this never takes a program from the working directory. */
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

function run(program: string, server: string, path: string, patience: RetryPolicy): Promise<Answer> {
  const file = findProgram(program, path);
  if (!file) throw new TransportError(`${program} is not on PATH`);
  // On Windows some helpers are batch files, which only a shell starts.
  const shell = process.platform === "win32" && /\.(?:bat|cmd)$/.test(file);
  const [command, ...args] = shell ? [`"${file}" get`] : [file, "get"];
  // A keychain may be waiting for its owner to unlock it.
  const timeout = Math.ceil(4 * patience.timeout);
  const options = { env: { ...process.env, PATH: path }, timeout, signal: patience.signal, shell, windowsHide: true };
  return new Promise((resolve, reject) => {
    const child = execFile(command, args, { ...options, killSignal: "SIGKILL" }, (error, stdout) => {
      const answer = error ? stdout.trim() === NOT_FOUND && {} : parseJson("helper", stdout);
      if (answer) resolve(answer);
      else if (error?.killed) reject(new TransportError(`${program} gave no answer in ${timeout / 1000} s`));
      // What it printed stays out of the error: we cannot tell which part is the secret.
      else reject(new TransportError(`${program} failed; \`echo ${server} | ${program} get\` shows why`));
    });
    // A helper that exits without reading closes the pipe. Its exit says the rest.
    child.stdin?.on("error", () => {}).end(server);
  });
}
