import { execFile } from "node:child_process";
import type { Environment } from "../text/environment";
import { clip, codeOf } from "../text/error";
import { Fault } from "./error";
import { createMemory } from "./memory";
import type { Patience } from "./retry";
import { parseJson, type Shape } from "./shapes";

type Answer = Shape<"helper">;

/** The protocol's way to say that there is no login: this text on stdout, and a failure. */
const NOT_FOUND = "credentials not found in native keychain";

/** A cloud's helper takes a second to run, but its tokens expire. */
const answers = createMemory<Answer>(100, () => 60_000);

/** Asks `docker-credential-<name>` for a server's login. The answer is empty if it has none. */
export function askHelper(name: string, server: string, environment: Environment, patience: Patience): Promise<Answer> {
  const path = environment("PATH");
  const ask = async (): Promise<Answer> => {
    if (!/^[\w.-]+$/.test(name)) throw new Fault(`${JSON.stringify(clip(name))} is not a credential helper's name`);
    return run(`docker-credential-${name}`, server, { ...process.env, ...(path && { PATH: path }) }, patience);
  };
  return answers.recall(JSON.stringify([name, server, path]), ask, patience.signal);
}

function run(program: string, server: string, env: NodeJS.ProcessEnv, patience: Patience): Promise<Answer> {
  // A keychain may be waiting for its owner to unlock it.
  const timeout = Math.ceil(4 * patience.timeout);
  // On Windows some helpers are batch files, which only a shell starts. The name is a plain word by now.
  const options = { env, timeout, signal: patience.signal, shell: process.platform === "win32", windowsHide: true };
  return new Promise((resolve, reject) => {
    const child = execFile(program, ["get"], { ...options, killSignal: "SIGKILL" }, (error, stdout) => {
      const answer = error ? stdout.trim() === NOT_FOUND && {} : parseJson("helper", stdout);
      if (answer) resolve(answer);
      else if (codeOf(error) === "ENOENT") reject(new Fault(`${program} is not on PATH`));
      else if (error?.killed) reject(new Fault(`${program} gave no answer in ${timeout / 1000} s`));
      // What it printed stays out of the error: we cannot tell which part is the secret.
      else reject(new Fault(`${program} failed; \`echo ${server} | ${program} get\` shows why`));
    });
    // A helper that exits without reading closes the pipe. Its exit says the rest.
    child.stdin?.on("error", () => {}).end(server);
  });
}
