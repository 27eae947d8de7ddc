// The lifecycle behind the methods of `Image` and `Target`, from `Diff` on.
import { randomBytes } from "node:crypto";
import { asSecret, toWire, withSecrets, type Properties } from "../../spec";
import * as lifecycle from "../../lifecycle";
import { UNKNOWN } from "../../target";
import { messageOf } from "../../text";
import { sanitize } from "../engine";
import { withLogins } from "./config";
import { detailedDiffOf } from "./detailed-diff";
import { operate, type Host } from "./host";
import {
  OUTPUTS,
  decodeInputs,
  decodeState,
  encodeState,
  hasSpec,
  refuseStrippedSpec,
  type PluginInputs,
} from "./properties";
import { CODE, ErrorResourceInitFailed, StatusError, toBuffer, type Request, type Response } from "../../rpc";
import { buildNeeded, optionsToImport, refuseToIgnore } from "./target";
import { TOKENS, partsOf } from "./tokens";

type Write = Omit<Request<"Update">, "olds"> & { olds?: Properties };

/** The engine hides `__spec` from a policy pack, and replaces all inputs with what a remediation returns. */
const REMEDIATION = "A policy's remediation drops them, so it must not return properties for an image.";

const newId = (): string => randomBytes(8).toString("hex");

/** The inputs have the logins of the latest `up`, even if that changed nothing. */
function stateOf({ config }: Host, outputs: Properties, inputs: PluginInputs): lifecycle.State {
  const state = decodeState(outputs);
  return { ...state, spec: withLogins(state.spec, inputs.registries, config) };
}

function changeOf(host: Host, { id, olds, news }: Pick<Write, "id" | "olds" | "news">) {
  const { spec, hashes } = decodeInputs(news);
  return { id, state: olds && stateOf(host, olds, news), spec: withLogins(spec, spec.registries, host.config), hashes };
}

export async function diff(host: Host, request: Request<"Diff">): Promise<Response<"Diff">> {
  if (partsOf(request.urn).type === TOKENS.Target) refuseToIgnore(request.ignoreChanges);
  refuseStrippedSpec(request.news, REMEDIATION);
  if (!hasSpec(request.news)) return { changes: request.news.__spec ? "some" : "none", hasDetailedDiff: true };
  const { state, ...change } = changeOf(host, request);
  const plan = await operate(host, request, [change.spec, state!.spec], (session) =>
    lifecycle.diff({ ...change, state: state! }, session),
  );
  host.plans.set(request.urn, plan);
  return plan.action === "none" ? { changes: "none" } : detailedDiffOf(plan, change.spec, request);
}

export async function create(host: Host, { properties, ...request }: Request<"Create">): Promise<Response<"Create">> {
  const id = request.preview ? "" : newId();
  return { id, ...(await update(host, { ...request, id, news: properties })) };
}

export async function update(host: Host, request: Write): Promise<Response<"Update">> {
  refuseStrippedSpec(request.news, REMEDIATION);
  if (request.preview) host.isPreview = host.run.isPreview = true;
  return { properties: await (request.preview ? preview : apply)(host, request) };
}

async function preview(host: Host, request: Write): Promise<Properties> {
  const unknown = Object.fromEntries(OUTPUTS.map((name) => [name, UNKNOWN]));
  if (!hasSpec(request.news)) return unknown;
  const change = changeOf(host, request);
  const { state, spec, hashes } = change;
  // No `Diff` comes before a create.
  const planned = (state && host.plans.get(request.urn)) ?? lifecycle.plan(state, spec, { hashes });
  return operate(host, request, [spec, state?.spec], async (session) => {
    const plan = await lifecycle.preview({ ...change, plan: planned }, session);
    const { outputs, secretPaths } = await lifecycle.forecast({ ...change, plan }, session);
    return { ...unknown, ...toWire(withSecrets(outputs, secretPaths, asSecret)) };
  });
}

async function apply(host: Host, request: Write): Promise<Properties> {
  const { id, state, spec, hashes } = changeOf(host, request);
  const needed = (host.needed.get(request.urn) ?? []).map((each) => withLogins(each, each.registries, host.config));
  try {
    const after = await operate(host, request, [spec, state?.spec, ...needed], async (session) => {
      // `Check` tolerates missing files, since it cannot tell an update from a preview.
      const found = hashes ?? (await lifecycle.check(spec, {}, session))!;
      return lifecycle.apply(
        { id, state, spec, hashes: found, beforeBuild: () => buildNeeded(needed, session) },
        session,
      );
    });
    return encodeState(after);
  } catch (error) {
    if (!(error instanceof lifecycle.Failure && error.state)) throw error;
    const reason = sanitize(messageOf(error));
    const value = toBuffer(ErrorResourceInitFailed, { id, properties: encodeState(error.state), reasons: [reason] });
    throw new StatusError(reason, CODE.unknown, [{ type: "pulumirpc.ErrorResourceInitFailed", value }]);
  }
}

export async function read(host: Host, request: Request<"Read">): Promise<Response<"Read">> {
  const { id, properties, inputs } = request;
  if (!("digest" in properties)) return adopt(host, request);
  const state = stateOf(host, properties, inputs ?? {});
  const drift = await operate(host, request, [state.spec], (session) => lifecycle.refresh(state, session));
  if (!drift) return {};
  // The rest of the state stays as it was stored, so that a refresh which finds nothing changes nothing.
  const { lostTags, lostExport, lostManifest, lostReuseTag } = drift;
  return { id, properties: { ...properties, lostTags, lostExport, lostManifest, lostReuseTag }, inputs };
}

/** `pulumi import`, whose id is the image's name in its registry. */
async function adopt(host: Host, request: Request<"Read">): Promise<Response<"Read">> {
  const { type, name } = partsOf(request.urn);
  const { spec, options } = lifecycle.specToImport(name, request.id);
  const own = withLogins(spec, undefined, host.config);
  const state = await operate(host, request, [own], (session) => lifecycle.importImage(own, request.id, session));
  const inputs = type === TOKENS.Target ? optionsToImport(name) : options;
  return state ? { id: newId(), properties: encodeState(state), inputs } : {};
}

export async function destroy(host: Host, request: Request<"Delete">): Promise<Response<"Delete">> {
  const state = stateOf(host, request.properties, request.oldInputs);
  await operate(host, request, [state.spec], (session) => lifecycle.destroy(request.id, state, session));
  return {};
}
