// How long to wait for a builder, and the error for one that does not answer.
import { availableParallelism, loadavg } from "node:os";
import { codeOf, environmentOf, messageOf, secondsIn } from "../../text";
import { BuilderDown } from "../interface";
import { NO_DOCKER } from "./wording";

export interface NamedBuilder {
  name: string;
  driver: string;
  addresses: string[];
}

const TIMEOUT_VARIABLE = "PULUMI_BAKE_BUILDER_TIMEOUT";
/** Docker Desktop takes up to 10 s to wake, with its socket open. A builder that is at work gets longer. */
const SECONDS = { connecting: 20, building: 120 };
/** A daemon that was started a moment ago gets this long to open its socket. */
export const STARTING_MS = 3000;

/** How long a builder may be silent. On a machine that is overloaded, it may be we who are slow. */
export function secondsOfSilence(variables: NodeJS.ProcessEnv, phase: keyof typeof SECONDS): number {
  const slack = loadavg()[0]! > 4 * availableParallelism() ? 3 : 1;
  return secondsIn(environmentOf(variables), TIMEOUT_VARIABLE, SECONDS[phase] * slack);
}

export function silenceError(builder: NamedBuilder, seconds: number): BuilderDown {
  return downError(builder, `it was silent for ${seconds} s (${TIMEOUT_VARIABLE} sets the wait)`);
}

export function downError({ name, driver, addresses }: NamedBuilder, cause: unknown): BuilderDown {
  const fault = messageOf(cause).trim() || codeOf(cause) || "";
  if ((driver === "docker" && isAbsent(cause)) || (NO_DOCKER.test(fault) && !/permission denied/i.test(fault)))
    return new BuilderDown("Docker is not running; start it, or set `builder` to a builder that does not need it");
  if (!name) return new BuilderDown(`buildx cannot use the builder: ${fault}; \`docker buildx ls\` lists them all`);
  const what =
    addresses[0] === name ? `at ${name}` : `"${name}" (${[driver, ...addresses].filter(Boolean).join(", ")})`;
  return new BuilderDown(
    `the builder ${what} does not answer${fault && `: ${fault}`}; start it, or set \`builder\` to another`,
  );
}

/** Whether nothing listens on the socket. */
export function isAbsent(error: unknown): boolean {
  const isConnecting = (error as NodeJS.ErrnoException).syscall !== "open";
  return isConnecting && ["ENOENT", "ECONNREFUSED"].includes(codeOf(error) ?? "");
}
