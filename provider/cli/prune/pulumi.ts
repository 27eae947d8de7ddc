// Asks Pulumi's CLI about the stacks of the project in the working directory. Its output stays in memory.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import * as z from "zod/mini";
import { BakeError, clip, codeOf } from "../../text";

const StackList = z.array(z.object({ name: z.string() }));

/** The stack's state as JSON, with its secrets in plain text. */
export function exportStack(stack: string): Promise<string> {
  return pulumi(`stack ${stack} cannot be read`, "stack", "export", "--show-secrets", `--stack=${stack}`);
}

/** The project's stacks that are not among these. A name may be `STACK`, `ORG/STACK` or `ORG/PROJECT/STACK`. */
export async function otherStacks(named: string[]): Promise<string[]> {
  const failure = "the project's stacks cannot be listed";
  const listed = StackList.safeParse(await pulumi(failure, "stack", "ls", "--json").then(JSON.parse)).data;
  if (!listed) throw new BakeError(`${failure}: Pulumi's answer is not a list of stacks`);
  return listed.map(({ name }) => name).filter((name) => !named.some((given) => isSameStack(given, name)));
}

/** The list leaves out the organization where it is the default one. */
function isSameStack(given: string, listed: string): boolean {
  const [one, other] = [given.split("/"), listed.split("/")];
  return one.at(-1) === other.at(-1) && (other.length === 1 || (one.length > 1 && one[0] === other[0]));
}

async function pulumi(failure: string, ...args: string[]): Promise<string> {
  const options = { maxBuffer: Infinity, windowsHide: true, env: { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" } };
  try {
    return (await promisify(execFile)("pulumi", [...args, "--non-interactive", "--color=never"], options)).stdout;
  } catch (error) {
    if (codeOf(error) === "ENOENT") throw new BakeError(`${failure}: pulumi is not on PATH`);
    // Only stderr is quoted, since stdout may hold secrets.
    const stderr = (error as { stderr?: string }).stderr?.trim().replace(/^error: /, "");
    throw new BakeError(`${failure}: ${clip(stderr || "pulumi failed and gave no reason", 1000)}`);
  }
}
