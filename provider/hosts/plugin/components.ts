// `Construct`: a Bake or a Compose, with one Image for each target. It speaks to the resource monitor itself, since
// Pulumi's SDK takes a second to load.
import { declareDefinition, membersOf, type Declared, type ComponentKind } from "../../declare";
import { BAKE, COMPOSE, asOutput, asSecret, type DefinitionValues, type Properties } from "../../spec";
import { UNKNOWN } from "../../target";
import { BakeError } from "../../text";
import { openLog } from "../engine";
import type { Host } from "./host";
import { notKnownYet, readOptions } from "./options";
import { OUTPUTS, encodeInputs, forTransforms } from "./properties";
import { Alias, MONITOR, channelTo, clientOf, toBuffer, type Monitor, type Request, type Response } from "../../rpc";
import { DYNAMIC_IMAGE, PACKAGE, TOKENS, version } from "./tokens";

type Registration = Parameters<Monitor["RegisterResource"]>[0];
type Registered = Awaited<ReturnType<Monitor["RegisterResource"]>>;

const KINDS = new Map<string, ComponentKind>([
  [TOKENS.Bake, "Bake"],
  [TOKENS.Compose, "Compose"],
]);

export async function construct(host: Host, request: Request<"Construct">): Promise<Response<"Construct">> {
  const { type, name, parent, aliases, providers, resourceHooks, additionalSecretOutputs } = request;
  const kind = KINDS.get(type);
  if (!kind) throw new BakeError(`there is no component "${type}"; there are ${[...KINDS.keys()].join(" and ")}`);
  if (request.dryRun) host.isPreview = host.run.isPreview = true;
  const table = kind === "Bake" ? BAKE : COMPOSE;
  const { given, unknown } = readOptions<DefinitionValues>(`${kind} "${name}"`, table, request.inputs, host.config);
  const declared = unknown.length ? undefined : declareDefinition(kind, name, given);

  const channel = channelTo(request.monitorEndpoint);
  const monitor = clientOf(MONITOR, channel);
  try {
    const own = { type, name, parent, aliases, providers, hooks: resourceHooks };
    const { urn } = await monitor.RegisterResource({ ...sharedOptions(request), ...own });
    const log = openLog(urn, host.send);
    declared?.warnings.forEach(log.warn);
    declared?.notes.forEach(log.info);
    if (!declared) log.warn(`${notKnownYet(unknown)}, so this preview lists no images, and any that exist as deleted`);

    const children = declared ? await registerImages(host, request, urn, declared, monitor) : [];
    const outputs = (valueOf: (child: Registered) => unknown): Properties => {
      const images = declared
        ? Object.fromEntries(children.map(([target, child]) => [target, valueOf(child)]))
        : UNKNOWN;
      return { images: additionalSecretOutputs.includes("images") ? asSecret(images) : images };
    };
    await Promise.all([monitor.RegisterResourceOutputs({ urn, outputs: outputs(outputsOf) }), log.close()]);
    // As plain data, one unknown digest would make all of `images` unknown to a YAML program.
    const state = outputs((child) => asOutput(outputsOf(child), [child.urn]));
    return { urn, state, stateDependencies: [["images", { urns: children.map(([, child]) => child.urn) }]] };
  } finally {
    channel.close();
  }
}

/** The options that the component and its images have alike. Hooks are the component's own, as in every SDK. */
function sharedOptions({ dependencies, protect, retainOnDelete, deletedWith, replaceWith }: Request<"Construct">) {
  const protocol = {
    acceptSecrets: true,
    aliasSpecs: true,
    supportsPartialValues: true,
    supportsResultReporting: true,
  };
  return { ...protocol, dependencies, protect, retainOnDelete, deletedWith, replaceWith };
}

function imageOptions(host: Host, request: Request<"Construct">): Registration {
  const { ignoreChanges, replaceOnChanges, replacementTrigger, customTimeouts, deleteBeforeReplace } = request;
  return {
    ...sharedOptions(request),
    ...{ ignoreChanges, replaceOnChanges, replacementTrigger, customTimeouts, deleteBeforeReplace },
    deleteBeforeReplaceDefined: deleteBeforeReplace !== undefined,
    additionalSecretOutputs: request.additionalSecretOutputs.filter((output) => output !== "images"),
    type: TOKENS.Image,
    custom: true,
    // The provider that constructs the component, explicit or default, manages its images too.
    provider: host.reference ?? request.providers.get(PACKAGE),
    version: version(),
    aliases: [toBuffer(Alias, { spec: { type: DYNAMIC_IMAGE } })],
  };
}

function registerImages(
  host: Host,
  request: Request<"Construct">,
  parent: string,
  declared: Declared,
  monitor: Monitor,
): Promise<[target: string, image: Registered][]> {
  const options = imageOptions(host, request);
  const throughInputs = [...request.inputDependencies.values()].flatMap(({ urns }) => urns);
  const hasParent = request.parent !== "" && !request.parent.includes("::pulumi:pulumi:Stack::");
  const specs = membersOf(parent, declared);
  const images = new Map<string, Promise<Registered>>();

  async function register(target: string, needs: string[]): Promise<Registered> {
    const needed = await Promise.all(needs.map((each) => images.get(each)!));
    const dependencies = [...new Set([...request.dependencies, ...throughInputs, ...needed.map(({ urn }) => urn)])];
    const mayLackFiles = request.dryRun && (hasParent || dependencies.length > 0);
    return monitor.RegisterResource({
      ...options,
      name: `${request.name}-${target}`,
      parent,
      object: forTransforms(encodeInputs(specs.get(target)!, {}, { mayLackFiles })),
      dependencies,
      // With none at all, the engine would store every dependency again for each property.
      propertyDependencies: [["__spec", { urns: [...new Set(throughInputs)] }]],
    });
  }

  for (const [target, needs] of declared.order) images.set(target, register(target, needs));
  return Promise.all([...images].map(async ([target, image]) => [target, await image]));
}

/** An image that failed or was skipped has none. The dynamic provider stored no `ref` for one that is not pushed. */
function outputsOf({ object, result }: Registered): Properties {
  const known: Properties = result === "success" && "digest" in object ? { ref: "", ...object } : {};
  return Object.fromEntries(OUTPUTS.map((name) => [name, known[name] ?? UNKNOWN]));
}
