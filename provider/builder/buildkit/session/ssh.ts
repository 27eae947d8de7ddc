// Forwards SSH agents. As with buildx, a step may list keys and have them sign, but not change the agent.
import { once } from "node:events";
import { statSync } from "node:fs";
import { connect } from "node:net";
import { resolve } from "node:path";
import { routesOf, type Route } from "../../../rpc";
import { isGitOverSsh, type SshSource, type Target } from "../../../target";
import { BakeError, type Environment } from "../../../text";
import { SSH } from "../api";

/** The agent protocol's requests for identities and for a signature, and its answer to what it refuses. */
const ALLOWED_REQUESTS = [11, 13];
const FAILURE = Buffer.of(0, 0, 0, 1, 5);
const LARGEST_PACKET = 2 ** 24;

export function isSocket(path: string): boolean {
  try {
    return statSync(path).isSocket();
  } catch {
    return false;
  }
}

/** The path of each agent that a target uses, by its id. It is empty if there should be one in the environment, and is none. */
export function agentsOf(
  { ssh = [], context = "" }: Target,
  directory: string,
  environment: Environment,
): Map<string, string> {
  const sources: SshSource[] = !ssh.length && isGitOverSsh(context) ? [{}] : ssh;
  return new Map(
    sources.map(({ id, paths = [] }) => {
      const path = paths[0] || environment("SSH_AUTH_SOCK");
      return [id || "default", path ? resolve(directory, path) : ""];
    }),
  );
}

export function sshRoutes(agents: Map<string, string>): Route[] {
  for (const [id, path] of agents) {
    const cause = path ? `${path} is no socket` : "SSH_AUTH_SOCK is not set";
    if (!isSocket(path)) throw new BakeError(`there is no SSH agent for ssh "${id}": ${cause}`);
  }
  function pathOf(id = ""): string {
    const path = agents.get(id || "default");
    if (!path) throw new Error(`unset ssh forward key ${id || "default"}`);
    return path;
  }

  return routesOf(SSH, {
    CheckAgent: ({ id }) => (pathOf(id), {}),
    async ForwardAgent(messages, metadata) {
      const agent = connect(pathOf(metadata("buildkit.ssh.id")[0])).on("error", () => {});
      try {
        await once(agent.unref(), "connect");
        const answers = packetsIn(agent, (chunk: Buffer) => chunk);
        for await (const request of packetsIn(messages, ({ data }) => data)) {
          const isAllowed = ALLOWED_REQUESTS.includes(request[4] ?? 0);
          if (isAllowed) agent.write(request);
          await messages.send({ data: (isAllowed && (await answers.next()).value) || FAILURE });
        }
      } finally {
        agent.destroy();
      }
    },
  });
}

/** Each packet starts with its length. */
async function* packetsIn<Chunk>(
  chunks: AsyncIterable<Chunk>,
  bytesIn: (chunk: Chunk) => Buffer,
): AsyncGenerator<Buffer, void> {
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    held = Buffer.concat([held, bytesIn(chunk)]);
    while (held.length >= 4) {
      const size = 4 + held.readUInt32BE();
      if (size > LARGEST_PACKET) throw new Error("a packet for the SSH agent is too large");
      if (held.length < size) break;
      yield held.subarray(0, size);
      held = held.subarray(size);
    }
  }
}
