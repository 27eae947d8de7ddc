// Builds the same targets with plain buildx and with both back ends, with no cache and reproducibly.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { createHash } from "node:crypto";
import type { Backend } from "../../../provider/builder/backend";
import { mapValues, type Target } from "../../../provider/target";
import { manifestOf, request } from "../../support/pull";
import { newTag, startRun } from "../buildkit/support";

/** Later times are cut to this one. Tests give some files an earlier time, which must survive. */
const SOURCE_DATE_EPOCH = "1600000000";

/** The built code runs here, since it starts a program of its own. */
const { openBuildx } = require(join(__dirname, "../../../dist/provider/builder/buildx")) as {
  openBuildx(options: { environment: NodeJS.ProcessEnv }): Backend;
};

function plainBuildx(
  cwd: string,
  targets: Record<string, Target>,
  allow: string[],
  env: NodeJS.ProcessEnv,
): Promise<void> {
  // Each string is a template. HCL's own escapes fail on `$${` and after a lone CR, so each sign becomes an expression.
  const spell = (sign: string) => `\${"\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}"}`;
  const literal = (_: string, value: unknown) =>
    typeof value === "string" ? value.replace(/[$%\r\ufeff]/g, spell) : value;
  const args = ["buildx", "bake", "--file=-", ...allow.map((word) => `--allow=${word}`), Object.keys(targets)[0]!];
  return new Promise((resolve, reject) =>
    execFile("docker", args, { cwd, env }, (error) => (error ? reject(error) : resolve())).stdin!.end(
      JSON.stringify({ target: targets }, literal),
    ),
  );
}

/** Each image's config and layers, and the annotations. Of an attestation, what the client has a say in. */
async function contentsOf(reference: string, withProvenance: boolean): Promise<unknown> {
  const name = /^[^/]+\/[^:@]+/.exec(reference)![0];
  const blob = async ({ digest }: { digest: string }) =>
    Buffer.from(await (await request(`${name}@${digest}`, {}, "blobs")).arrayBuffer());
  const { manifests, config, layers, annotations, mediaType } = await manifestOf(reference);
  if (manifests) {
    const members = manifests.map(async ({ digest, platform, annotations }: Record<string, never>) => ({
      ...{ platform, annotations },
      contents: await contentsOf(`${name}@${digest}`, withProvenance),
    }));
    return { mediaType, annotations, members: await Promise.all(members) };
  }
  if (layers?.[0]?.mediaType.includes("in-toto")) {
    if (!withProvenance) return "an attestation";
    const { buildDefinition, runDetails } = JSON.parse(String(await blob(layers[0]))).predicate;
    const { frontend, args, secrets } = buildDefinition.externalParameters.request;
    return {
      frontend,
      args: Object.keys(args ?? {})
        .filter(isTheUsers)
        .map((key) => [key, args[key]]),
      secrets,
      vcs: runDetails.metadata.buildkit_metadata?.vcs,
    };
  }
  const listed = (layers ?? []).map(async (layer: { digest: string }) => [
    layer,
    ...entriesOf(gunzipSync(await blob(layer))),
  ]);
  return { mediaType, annotations, config: JSON.parse(String(await blob(config))), layers: await Promise.all(listed) };
}

/** These name the client's sessions and stored copies. */
const isTheUsers = (key: string): boolean => !/^(sharedkey|local-sessionid):/.test(key);

/** A line for each entry of a tar archive, so that a difference shows where it is. */
function entriesOf(tar: Buffer): string[] {
  const lines = [];
  for (let at = 0; tar[at];) {
    const size = parseInt(tar.toString("latin1", at + 124, at + 135), 8);
    const content = createHash("sha1")
      .update(tar.subarray(at + 512, at + 512 + size))
      .digest("hex");
    lines.push(`${tar.toString("latin1", at, at + 257).replace(/\0+/g, " ")} ${content}`);
    at += 512 + Math.ceil(size / 512) * 512;
  }
  return lines;
}

/**
 * Requires that all three give the same image for the first target, or that all three fail.
 * Returns the tag of the direct back end's image, or else its error.
 */
export async function compare(
  directory: string,
  given: Record<string, Target>,
  { variables = {}, allow = [] }: { variables?: NodeJS.ProcessEnv; allow?: string[] } = {},
): Promise<string | Error> {
  const environment = { ...process.env, ...variables };
  const { plan, buildkit } = startRun(variables);
  const attempt = await plan(
    directory,
    mapValues(given, (target) => ({ ...target, args: { ...target.args, SOURCE_DATE_EPOCH } })),
  );
  expect(buildkit.whyNot(attempt)).toBeUndefined();

  async function outcomeOf(build: (targets: Record<string, Target>) => Promise<unknown>) {
    const [tag, { name }] = [newTag(), attempt.build];
    const targets = mapValues(attempt.build.targets, (target): Target => ({ ...target, "no-cache": true }));
    const output = (targets[name]!.output ?? [{ type: "registry" }]).map((each) => ({
      ...each,
      "rewrite-timestamp": "true",
    }));
    const error = await build({ ...targets, [name]: { ...targets[name], tags: [tag], output } }).then(
      () => undefined,
      (error: Error) => error,
    );
    return { tag, error };
  }
  const through = (backend: Backend) =>
    outcomeOf((targets) => backend.solve({ ...attempt, allow, build: { ...attempt.build, targets } }));

  // One after another, as equal steps that run at one time would run once.
  const plain = await outcomeOf((targets) => plainBuildx(directory, targets, allow, environment));
  const [direct, staged] = [await through(buildkit), await through(openBuildx({ environment }))];
  if (new Set([plain, direct, staged].map(({ error }) => !error)).size > 1)
    throw new Error(`plain buildx: ${plain.error}\ndirect: ${direct.error}\nthrough buildx: ${staged.error}`);
  if (direct.error) return direct.error;
  expect({ direct: await contentsOf(direct.tag, true) }).toEqual({ direct: await contentsOf(plain.tag, true) });
  // The provenance of a staged build names the staged folders.
  expect({ staged: await contentsOf(staged.tag, false) }).toEqual({ staged: await contentsOf(plain.tag, false) });
  return direct.tag;
}

/** The same, for targets that must build. */
export async function expectEqualImages(...args: Parameters<typeof compare>): Promise<string> {
  const outcome = await compare(...args);
  if (typeof outcome !== "string") throw outcome;
  return outcome;
}
