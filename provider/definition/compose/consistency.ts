// What both tools refuse in a model whose parts each have the right shape.
import { BakeError, didYouMean } from "../../text";
import type { YamlNode } from "../../text/yaml";
import { UNKNOWN } from "../../target";
import { definitionOf } from "./attributes";
import { entriesOf, switchOf, given, itemsOf, quoted, textOf } from "./read-node";

/** The service that an additional context names as `service:NAME`. */
export function serviceIn(context: YamlNode): string | undefined {
  return /^service:(.*)/s.exec(textOf(context))?.[1];
}

export function checkConsistency(name: string, model: YamlNode): void {
  const services = entriesOf(given(model, "services"));
  const { key, value: service } = services.get(name)!;
  const build = given(service, "build");
  if (!build && !textOf(given(service, "image")) && !given(service, "provider")) {
    throw new BakeError(`service "${name}" has neither an image nor a build`, key.span);
  }

  const dockerfiles = [given(build, "dockerfile"), given(build, "dockerfile_inline")];
  if (dockerfiles.map(textOf).every((text) => text && text !== UNKNOWN)) {
    const reason = `service "${name}" has both dockerfile and dockerfile_inline; remove one, or mark it "!reset null"`;
    throw new BakeError(reason, entriesOf(build).get("dockerfile_inline")!.key.span);
  }

  for (const { key, value } of entriesOf(given(build, "additional_contexts")).values()) {
    if (!given(value) && textOf(key) !== UNKNOWN)
      throw new BakeError(`the context ${quoted(key)} has no value`, key.span);
    const used = serviceIn(value);
    if (used === undefined || given(services.get(used)?.value, "build")) continue;
    const fault = services.has(used) ? "a service with no build" : `no service${didYouMean(used, services.keys())}`;
    throw new BakeError(`service "${name}": the context ${quoted(value)} names ${fault}`, value.span);
  }

  for (const use of itemsOf(given(build, "secrets"))) definitionOf(use, name, model);
}

export function checkSecrets(model: YamlNode): void {
  for (const [name, { key, value }] of entriesOf(given(model, "secrets"))) {
    if (isExternal(value) || textOf(given(value, "file")) || textOf(given(value, "environment"))) continue;
    throw new BakeError(`the secret "${name}" needs a file or an environment`, key.span);
  }
}

/** The old form of `external` is a map with a name. */
export function isExternal(secret: YamlNode): ReturnType<typeof switchOf> {
  const external = given(secret, "external");
  return external?.kind === "map" || switchOf(external);
}
