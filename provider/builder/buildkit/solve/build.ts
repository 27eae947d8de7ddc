// Builds one image. Each target that it links has a build and a session of its own, as with buildx, and so keeps its
// own files, secrets, caches and entitlements.
import { openBuilderAuth, parseReference } from "../../../registry";
import { received, type Decoded } from "../../../rpc";
import { linkOf, linksOf } from "../../../target";
import { BakeError, environmentOf } from "../../../text";
import type { Solved } from "../../backend";
import { FrontendResult } from "../api";
import { pushImage } from "../connect";
import { reportOf } from "./call";
import { isPushing } from "./exporters";
import { openGateway, type Gateway } from "./gateway";
import { callOf, wantsAttestations, type FrontendOptions } from "./options";
import { planOf, type DirectAttempt, type TargetPlan } from "./plan";
import { ownStepsTo, withoutRepeats } from "./status";

type FrontendAnswer = Decoded<typeof FrontendResult> & { gateway: Gateway; bytes: Buffer };

export async function solveBuild(request: Omit<DirectAttempt, "auth" | "fail">): Promise<Omit<Solved, "read">> {
  const { build, logins, variables, connection } = request;
  const fault = new AbortController();
  const signal = AbortSignal.any([request.signal, fault.signal]);
  const auth = openBuilderAuth({ logins, environment: environmentOf(variables), signal });
  const onStatus = withoutRepeats(request.onStatus);
  const attempt: DirectAttempt = { ...request, onStatus, auth, signal, fail: (error) => fault.abort(error) };
  const gateways: Gateway[] = [];
  let isOver = false;

  const planned = Object.keys(build.targets).map(async (name) => [name, await planOf(name, attempt)] as const);
  const plans = new Map(await Promise.all(planned));

  const solve: (name: string) => Promise<FrontendAnswer> = once(async (name) => {
    const plan = plans.get(name)!;
    const links = new Map(
      await Promise.all(linksOf(plan.target).map(async (link) => [link, await solve(link)] as const)),
    );
    if (isOver) throw new BakeError("another target has failed");
    const inputs = linkInputs(plan.options, links);
    const gateway = openGateway(connection.channel, plan, signal);
    gateways.push(gateway);
    return runFrontend(gateway, plan, inputs);
  });
  // A link's steps run in its own build first. In the build of a target that uses it, they would lack its secrets.
  const evaluateLinks = (name: string): Promise<unknown> => Promise.all(linksOf(build.targets[name]!).map(evaluate));
  const evaluate: (name: string) => Promise<void> = once(async (name) => {
    await evaluateLinks(name);
    await runSteps(await solve(name));
  });

  let failure: unknown;
  try {
    const [plan, own] = [plans.get(build.name)!, await solve(build.name)];
    await evaluateLinks(build.name);
    const exported = await own.gateway.finish(own.bytes);
    const links = await Promise.all([...plans.keys()].filter((name) => name !== build.name).map(solve));
    await Promise.all(links.map(({ gateway, bytes }) => gateway.finish(bytes)));
    const call = callOf(plan.target);
    return { digest: await deliver(plan, exported, attempt), report: call ? reportOf(call, own.metadata) : "" };
  } catch (error) {
    throw (failure = signal.aborted ? signal.reason : error);
  } finally {
    isOver = true;
    await Promise.all(gateways.map((gateway) => gateway.close(failure)));
  }
}

function once<Result>(work: (name: string) => Promise<Result>): (name: string) => Promise<Result> {
  const started = new Map<string, Promise<Result>>();
  return (name) => started.get(name) ?? started.set(name, work(name)).get(name)!;
}

/** Replaces each context `target:NAME` among the options by that target's result, for each of its platforms. */
function linkInputs(options: FrontendOptions, links: Map<string, FrontendAnswer>): Map<string, Buffer> {
  const inputs = new Map<string, Buffer>();
  for (const [key, value] of [...options]) {
    const name = key.startsWith("context:") ? linkOf(value) : undefined;
    if (name === undefined) continue;
    const { ref, byPlatform, metadata } = links.get(name)!;
    options.delete(key);
    for (const [platform, { definition }] of ref ? [["", ref] as const] : byPlatform.refs) {
      const suffix = platform && `::${platform}`;
      // The prefix keeps it apart from the inputs `context` and `dockerfile`.
      const input = `0-${name}${suffix}`;
      const config = metadata.get(`containerimage.config${platform && `/${platform}`}`)?.toString("base64");
      inputs.set(input, definition);
      options.set(key + suffix, `input:${input}`);
      if (config) options.set(`input-metadata:${input}`, JSON.stringify({ "containerimage.config": config }));
    }
  }
  return inputs;
}

async function runFrontend(
  gateway: Gateway,
  { target, options, exporters }: TargetPlan,
  inputs: Map<string, Buffer>,
): Promise<FrontendAnswer> {
  // An older builder would pass over what it does not know.
  const capabilities = await gateway.capabilities;
  if (exporters.length > 1 && !capabilities.has("exporter.multiple"))
    throw new BakeError("multiple outputs are not supported by this builder; they need BuildKit 0.13");
  if (wantsAttestations(target) && !capabilities.has("exporter.image.attestations"))
    throw new BakeError("attestations are not supported by this builder; they need BuildKit 0.11");
  const frontend = options.has("source") ? "gateway.v0" : "dockerfile.v0";
  const { result } = await gateway.calls.Solve({
    frontend,
    options,
    inputs,
    allowResultReturn: true,
    allowResultArrayRef: true,
  });
  return { ...received(FrontendResult, result), gateway, bytes: result };
}

async function runSteps({ gateway: { calls, capabilities }, ref, byPlatform }: FrontendAnswer): Promise<void> {
  // Before 0.11, only a look at a result's files runs its steps.
  const canEvaluate = (await capabilities).has("exporter.image.attestations");
  const ids = (ref ? [ref] : [...byPlatform.refs.values()]).map(({ id }) => id).filter(Boolean);
  await Promise.all(
    ids.map((id) => (canEvaluate ? calls.Evaluate({ ref: id }) : calls.StatFile({ ref: id, path: "." }))),
  );
}

/** Docker's classic image store passes over `push`, and reports success. So the engine is asked to push each name. */
async function deliver(
  { exporters, onStatus }: TargetPlan,
  exported: Map<string, string>,
  { connection: { daemon, endpoint }, auth, variables, signal }: DirectAttempt,
): Promise<string | undefined> {
  const pushing = exporters.filter(isPushing);
  if (daemon.containerdStore !== false || !pushing.length) return exported.get("containerimage.digest");
  let digest: string | undefined;
  for (const name of new Set(pushing.flatMap(({ attributes }) => attributes.get("name")!.split(",")))) {
    const { registry, repository } = parseReference(name);
    const login = await auth.credential(registry, repository);
    const pushed = await ownStepsTo(onStatus)(`pushing ${name} with docker`, (transfer) =>
      pushImage({ dialing: endpoint.dialing, variables, signal }, name, login, (id, sent) =>
        transfer(`pushing layer ${id}`, sent),
      ),
    );
    digest ??= pushed;
  }
  return digest;
}
