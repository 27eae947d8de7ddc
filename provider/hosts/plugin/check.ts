// `Check`: from a program's options, or from what a component has declared, to a Spec and the hashes of its sources.
import { declareImage, warningsAbout } from "../../declare";
import { ALWAYS_SECRET, IMAGE, fromWire, pick, storedPartOf, type ImageValues, type Properties } from "../../spec";
import * as lifecycle from "../../lifecycle";
import { textOf } from "../../lifecycle";
import { UNKNOWN, credentialsIn, hasUnknown, isRecord } from "../../target";
import { hashesIn } from "../checked";
import { sanitize } from "../engine";
import { withLogins } from "./config";
import { announceEmptyRef } from "./empty-ref";
import { operate, type Host } from "./host";
import { notKnownYet, readOptions, type DeclaredImage } from "./options";
import {
  afterTransforms,
  encodeInputs,
  hasSpec,
  refuseStrippedSpec,
  uncheckedSpecOf,
  type PluginInputs,
} from "./properties";
import type { Request, Response } from "../../rpc";
import { declareOneTarget, keptOptions } from "./target";
import { TOKENS, partsOf } from "./tokens";
import { hasSecret, reveal } from "./values";

export async function check(host: Host, request: Request<"Check">): Promise<Response<"Check">> {
  try {
    return { inputs: await checkedInputs(host, { ...request, news: afterTransforms(request.news) }) };
  } catch (error) {
    return { inputs: {}, failures: [failureOf(error, request.news)] };
  }
}

async function checkedInputs(host: Host, request: Request<"Check">): Promise<PluginInputs> {
  const { urn, olds, news } = request;
  host.isPreview ||= hasUnknown(news);
  const { spec, unknown = [], mayLackFiles, warnings = [], notes = [] } = declare(host, request);
  if (!spec) {
    await host.send({ urn, severity: "info", text: `no plan, as ${notKnownYet(unknown)}`, ephemeral: false });
    return { ...Object.fromEntries(unknown.map((name) => [name, UNKNOWN])), __spec: UNKNOWN };
  }

  const [earlier, held] = [olds, news].map((inputs): PluginInputs =>
    fromWire(reveal(pick(inputs, ["sources", "steps"]))),
  );
  const own = withLogins(spec, spec.registries, host.config);
  return operate(host, request, [own], async (session) => {
    for (const text of [...warnings, ...warningsAbout(spec)]) session.log.warn(text);
    for (const text of notes) if (lifecycle.isNew(host.run.reported, text)) session.log.info(text);
    announceEmptyRef(spec, hasSpec(news) || partsOf(urn).type === TOKENS.Target, session.log);
    // The engine tells a custom resource neither what it depends on, nor whether this is a preview.
    const options = { earlier: hashesIn(earlier!)?.entries, mayLackFiles: mayLackFiles ?? !spec.options.strict };
    const found = await lifecycle.check(own, options, session);
    const ignored = found && hashesIn(held!)?.entries;
    const sources = ignored ?? found?.entries ?? (host.isPreview ? UNKNOWN : undefined);
    const steps = found && (held!.steps ?? found.steps);
    return {
      ...(partsOf(urn).type === TOKENS.Target && keptOptions(news, spec)),
      ...encodeInputs(storedPartOf(spec), { sources, steps }, { sourcesIgnored: ignored && true }),
    };
  });
}

/** `ignoreChanges` copies values from the checked inputs of the last `up`, so those may stand among the options. */
function declare(host: Host, { urn, olds, news }: Request<"Check">): DeclaredImage {
  if (hasSpec(news)) return uncheckedSpecOf(news);
  if ([TOKENS.Bake, TOKENS.Compose].some((parent) => urn.includes(`${parent}$`)))
    refuseStrippedSpec(news, "A transform must return `_spec` as it got it.");
  const { type, name } = partsOf(urn);
  const { sources, steps, ...options } = news;
  if (type === TOKENS.Target) return declareOneTarget(host, urn, options, olds);

  const only = isRecord(options.only) && "only" in olds ? Object.values(options.only)[0] : options.only;
  const { given, unknown } = readOptions<ImageValues>(`Image "${name}"`, IMAGE, { ...options, only }, host.config);
  return unknown.length ? { unknown } : { spec: declareImage(name, given) };
}

/** The engine prints the value of a property that is named, and hides only what the program has marked as secret. */
function failureOf(error: unknown, inputs: Properties): { property?: string; reason: string } {
  const reason = sanitize(textOf(error));
  const [property] = (error instanceof lifecycle.Failure && error.path) || [];
  if (!property) return { reason };
  const value = inputs[property];
  const isSensitive =
    ALWAYS_SECRET.some(([name]) => name === property) || hasSecret(value) || credentialsIn(value).length;
  return value === undefined || isSensitive ? { reason: `${property}: ${reason}` } : { property, reason };
}
