// What the builder is asked for one target, and what its session serves.
import { createHash } from "node:crypto";
import { hostname } from "node:os";
import type { BuilderAuth } from "../../../registry";
import { routesOf, type Route } from "../../../rpc";
import type { Target } from "../../../target";
import { environmentOf } from "../../../text";
import type { Attempt, SolveStatus } from "../../backend";
import { SecretWithheld } from "../../interface";
import { FILE_SEND } from "../api";
import type { BuilderConnection } from "../connect";
import { agentsOf, authRoutes, fileSyncRoutes, secretRoutes, sshRoutes } from "../session";
import { cachesOf, exportersOf, type ExportEntry } from "./exporters";
import type { GatewayPlan } from "./gateway";
import type { GitDetails } from "./git";
import { callOf, frontendOptionsOf, mountsOf, type FrontendOptions } from "./options";
import { ownStepsTo } from "./status";

export interface DirectAttempt extends Attempt {
  connection: BuilderConnection;
  variables: NodeJS.ProcessEnv;
  gitDetails: GitDetails;
  auth: BuilderAuth;
  /** Cancels the build, which then rejects with this error. */
  fail(error: unknown): void;
}

export type TargetPlan = GatewayPlan & { target: Target; options: FrontendOptions; exporters: ExportEntry[] };

export async function planOf(name: string, attempt: DirectAttempt): Promise<TargetPlan> {
  const { build, connection, variables } = attempt;
  const [files, environment, { directory }] = [attempt.snapshot[name]!, environmentOf(variables), build];
  const isLink = name !== build.name;
  const target = isLink
    ? { ...build.targets[name], output: [{ type: "cacheonly" }], call: undefined }
    : build.targets[name]!;
  const onStatus = (status: SolveStatus): void => attempt.onStatus(status, name);

  const options = frontendOptionsOf(target, files, connection.daemon, variables);
  const cache = cachesOf(target, connection.daemon, variables);
  const imports = cache.imports.map(({ type, attributes }) => ({ Type: type, Attrs: Object.fromEntries(attributes) }));
  if (imports.length) options.set("cache-imports", JSON.stringify(imports));
  for (const [key, value] of await attempt.gitDetails(files)) options.set(key, value);
  const exporters = await exportersOf(target, { ...attempt, directory, step: ownStepsTo(onStatus) });

  function withhold(id: string): void {
    if (!attempt.withheldSecrets?.includes(id)) return;
    attempt.fail(new SecretWithheld(id));
    throw new Error(`secret ${id} is withheld`);
  }
  const identity = JSON.stringify([
    hostname(),
    [files.context, ...Object.values(files.contexts)].map((mount) => mount?.sharedKey),
  ]);
  return {
    ...{ target, options, exporters, onStatus },
    sharedKey: createHash("sha256").update(identity).digest("hex"),
    request: {
      ...{ options, cache, exporters, exporter: exporters[0]?.type, exporterAttributes: exporters[0]?.attributes },
      entitlements: [...(target.entitlements ?? []), ...(target.network === "host" ? ["network.host"] : [])],
      internal: callOf(target) !== undefined,
    },
    routes: [
      ...fileSyncRoutes(mountsOf(files), attempt.fail),
      ...authRoutes(attempt.auth, attempt.logins, environment),
      ...secretRoutes(target.secret ?? [], { directory, environment, supplied: attempt.supplied }, withhold),
      ...sshRoutes(agentsOf(target, directory, environment)),
      ...archiveRoutes(exporters),
    ],
  };
}

function archiveRoutes(exporters: ExportEntry[]): Route[] {
  return routesOf(FILE_SEND, {
    async DiffCopy(messages, metadata) {
      const [index = "0"] = metadata("buildkit-attachable-exporter-id");
      const exporter = exporters[Number(index)];
      if (!exporter?.receive) throw new Error(`exporter ${index} not found`);
      async function* archive(): AsyncIterable<Buffer> {
        for await (const { data } of messages) yield data;
      }
      await exporter.receive(archive());
    },
  });
}
