// What a builder is, and whether it answers.
import { setTimeout as sleep } from "node:timers/promises";
import { withoutUserInfo } from "../../../target";
import { STARTING_MS, downError, secondsOfSilence, silenceError, wording, type BuilderInfo } from "../../backend";
import { findEndpoint } from "../../buildkit";
import type { Cli, Exit } from "../process";

/** The label by which buildx itself tells the two image stores apart. */
const CONTAINERD_STORE = /^\s+org\.mobyproject\.buildkit\.worker\.snapshotter:/m;

/** Asks buildx about a builder, or about the current one. Rejects if none of its nodes can be reached. */
export async function inspectBuilder({ environment, builder: name, builderFlag, run }: Cli): Promise<BuilderInfo> {
  const seconds = secondsOfSilence(environment, "connecting");
  const [signal, start] = [AbortSignal.timeout(Math.ceil(seconds * 1000)), performance.now()];
  const timedOut = new Promise<undefined>((done) => signal.addEventListener("abort", () => done(undefined)));
  for (;;) {
    const exit = await Promise.race([run({ args: ["buildx", "inspect", ...builderFlag], signal }), timedOut]);
    // buildx prints nothing of a builder until all of it has answered, so the description is from its own files.
    if (!exit) throw silenceError(findEndpoint(environment, name), seconds);
    const { builder, fault } = readInspection(exit);
    if (builder.nodesDown.length < builder.nodes) return builder;
    if (fault || performance.now() - start > STARTING_MS)
      throw downError({ ...builder, addresses: builder.nodesDown }, fault ?? "");
    await sleep(500);
  }
}

function readInspection({ ok, stdout, stderr }: Exit): { builder: BuilderInfo; fault?: string } {
  const value = (text: string, key: string): string | undefined => new RegExp(`^${key}: +(.*)$`, "m").exec(text)?.[1];
  const [head = "", ...nodes] = stdout.replaceAll("\r\n", "\n").split(/\n(?=Name: )/);
  const driver = value(head, "Driver") ?? "";
  // A remote node is not ours to start, so one that is inactive is down.
  const down = nodes.filter(
    (node) => value(node, "Error") || (driver === "remote" && value(node, "Status") !== "running"),
  );
  const platforms = nodes.flatMap((node) => value(node, "Platforms")?.replaceAll("*", "").split(", ") ?? []);
  const builder = {
    name: value(head, "Name") ?? "",
    driver,
    platforms: [...new Set(platforms)],
    nodes: nodes.length,
    buildkitVersion: value(stdout, "BuildKit version"),
    nodesDown: down.map((node) => withoutUserInfo(value(node, "Endpoint") ?? "")),
    ...(driver === "docker" && { containerdStore: CONTAINERD_STORE.test(stdout) }),
  };
  return {
    builder,
    fault: ok ? value(stdout, "Error") : stderr.replace(wording.ERROR_PREFIX, "").trim() || "it was ended",
  };
}
