// `extends`: a service laid over another one, of its own file or of another.
import { dirname } from "node:path";
import { BakeError, clip, didYouMean, type Environment } from "../../text";
import { nodeAt, type YamlMap, type YamlNode } from "../../text/yaml";
import { interpolateDocument, normalService } from "./document";
import { merge, sizeOf, withoutReplaced } from "./merge";
import { namedFile } from "./paths";
import { once, type ComposeReader } from "./reading";
import { entriesOf, given, knownText, mapNodes, quoted } from "./read-node";

export const MAX_CHAIN = 100;

/** The services that an `extends` can name. */
export interface Services {
  file: string;
  /** Where the `file` of an `extends` among them starts. */
  folder: string;
  names: string[];
  get(name: string): YamlNode | undefined;
  /** The document as it was written, for its `!reset` and `!override`. */
  written: YamlNode | undefined;
}

interface Link {
  services: Services;
  name: string;
}

/** Gives a function from a service to that service with all that it extends. */
export function extender(
  variables: Environment,
  reading: ComposeReader,
): (services: Services, name: string) => YamlNode {
  const servicesOf = once((file: string) => readServices(file, variables, reading));
  const resolved = once<Services, Map<string, YamlNode>>(() => new Map());

  function extend(services: Services, name: string, chain: Link[]): YamlNode {
    const own = resolved(services).get(name) ?? services.get(name)!;
    const wanted = given(own, "extends", "service");
    if (!wanted) return own;

    const file = given(own, "extends", "file");
    const next = {
      services: file ? servicesOf(namedFile(file, "extends", services.folder, reading)) : services,
      name: knownText(wanted, "extends"),
    };
    if (!next.services.get(next.name)) {
      const hint = didYouMean(next.name, next.services.names);
      throw new BakeError(`extends: ${next.services.file} has no service ${quoted(wanted)}${hint}`, wanted.span);
    }
    const links = [...chain, { services, name }];
    const first = links.findIndex((link) => link.services === next.services && link.name === next.name);
    if (first >= 0) {
      const path = [...links.slice(first), next].map((link) => `${clip(link.name)} (${link.services.file})`);
      throw new BakeError(`extends makes a cycle: ${path.join(" → ")}`, wanted.span);
    }
    if (links.length > MAX_CHAIN) throw new BakeError(`extends is chained past the limit of ${MAX_CHAIN}`, wanted.span);

    const base = withoutReplaced(
      extend(next.services, next.name, links),
      nodeAt(services.written, "services", name),
      reading,
    );
    const rest = mapNodes(own as YamlMap, (value, key) => (key === "extends" ? undefined : value));
    const service = merge(base, rest, ["services", name]);
    reading.spend(sizeOf(service), wanted.span);
    resolved(services).set(name, service);
    return service;
  }
  return (services, name) => extend(services, name, []);
}

/** Of a file that is only extended, just the services in use are checked. Its `include` is not followed. */
function readServices(file: string, variables: Environment, reading: ComposeReader): Services {
  const base = { folder: dirname(file), reading };
  const documents = reading.documents(reading.source(file)).map((written) => ({
    written,
    services: entriesOf(given(interpolateDocument(written, variables, reading), "services")),
  }));
  function get(name: string): YamlNode | undefined {
    let service: YamlNode | undefined;
    for (const { written, services } of documents) {
      reading.spend(1 + sizeOf(service), written.span);
      service = withoutReplaced(service, nodeAt(written, "services", name), reading);
      const own = services.get(name)?.value;
      if (own) service = merge(service, normalService(own, name, base), ["services", name]);
    }
    return service;
  }
  const names = documents.flatMap(({ services }) => [...services.keys()]);
  return { file, folder: base.folder, names, get: once(get), written: documents.at(-1)?.written };
}
