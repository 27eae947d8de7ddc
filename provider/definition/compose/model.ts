// From Compose files to one tree of `services` and `secrets`, with `include`, `extends` and overrides applied.
import { dirname, resolve } from "node:path";
import { BakeError, type Environment, type Source } from "../../text";
import { nodeAt, type YamlMap, type YamlNode, type YamlScalar } from "../../text/yaml";
import { interpolateDocument, interpolateScalar, longForm, normalSecret, normalService } from "./document";
import { readEnvFiles } from "./variables/env-file";
import { MAX_CHAIN, extender } from "./extends";
import { merge, sizeOf, withoutReplaced } from "./merge";
import { nameOf, namedFile, rebase } from "./paths";
import { firstOf, isFile, type ComposeReader } from "./reading";
import { checkDocument, checkFilled } from "./schema";
import {
  entriesOf,
  given,
  itemsOf,
  knownText,
  list,
  mapNodes,
  partialText,
  scalar,
  textOf,
  withKey,
} from "./read-node";

/** What a document costs beyond its values: many small ones are work too. */
const VALUES_PER_DOCUMENT = 500;
const SECTIONS = ["services", "secrets"];

export interface Project {
  sources: Source[];
  /** What its relative paths start at. */
  folder: string;
  variables: Environment;
  /** The files whose `include` led here. */
  includers?: string[];
}

/** The last `name` that the files give, interpolated. */
export function declaredName(
  sources: Source[],
  variables: Environment,
  reading: ComposeReader,
): YamlScalar | undefined {
  const names = sources.flatMap(reading.documents).map((root) => given(root, "name"));
  const name = names.findLast((node): node is YamlScalar => node?.kind === "scalar" && node.text !== "");
  return name && interpolateScalar(name, variables, reading);
}

export function loadModel(project: Project, reading: ComposeReader): YamlNode | undefined {
  const extend = extender(project.variables, reading);
  let model: YamlNode | undefined;
  for (const source of project.sources) {
    for (const written of reading.documents(source)) {
      reading.spend(VALUES_PER_DOCUMENT + costOfMerging(model, written), written.span);
      const document = readDocument(written, project, reading);
      const entries = entriesOf(given(document, "services"));
      const get = (name: string): YamlNode | undefined => entries.get(name)?.value;
      const services = { file: source.name, folder: project.folder, names: [...entries.keys()], get, written };
      const extended = mapSection(document, "services", (_, name) => extend(services, name));
      model = merge(withoutReplaced(model, written, reading), extended, []);
      for (const name of services.names) checkFilled(given(model, "services", name), ["services", name]);
    }
  }
  return model && mapSection(model, "services", (service) => withDefaultContext(service, project.folder));
}

/** A document's services and secrets, laid over those that it includes. */
function readDocument(written: YamlNode, project: Project, reading: ComposeReader): YamlNode {
  const root = interpolateDocument(written, project.variables, reading);
  checkDocument(root, reading);
  const base = { folder: project.folder, reading };
  let document: YamlNode = mapNodes(root, (value, key) => (SECTIONS.includes(key) ? value : undefined));
  document = mapSection(document, "services", (service, name) => normalService(service, name, base));
  document = mapSection(document, "secrets", (secret) => normalSecret(secret, base));

  for (const entry of itemsOf(given(root, "include"))) {
    let included = include(longForm(entry, "path"), project, reading);
    if (!included) continue;
    reading.spend(costOfMerging(document, included), entry.span);
    for (const section of SECTIONS) {
      // `!reset` reaches only what this document defines again.
      included = mapSection(included, section, (node, name) =>
        nodeAt(document, section, name) ? withoutReplaced(node, nodeAt(written, section, name), reading) : node,
      );
    }
    document = merge(included, document, []);
  }
  return document;
}

function include(
  entry: YamlMap,
  { folder, variables, includers = [] }: Project,
  reading: ComposeReader,
): YamlNode | undefined {
  const files = itemsOf(given(entry, "path")).map((node) => namedFile(node, "include", folder, reading));
  if (!files[0]) return undefined;
  const chain = [...includers, entry.span.source.name];
  const absolute = (file: string): string => resolve(reading.directory, file);
  for (const file of files) {
    const first = chain.findIndex((includer) => absolute(includer) === absolute(file));
    if (first >= 0)
      throw new BakeError(`include makes a cycle: ${[...chain.slice(first), file].join(" → ")}`, entry.span);
  }
  if (chain.length > MAX_CHAIN) throw new BakeError(`include is nested past the limit of ${MAX_CHAIN}`, entry.span);

  const directory = given(entry, "project_directory");
  const chosen = directory && rebase(knownText(directory, "include"), folder, reading.home);
  const ownFolder = chosen ? nameOf(chosen, reading) : dirname(files[0]);
  const listed = itemsOf(given(entry, "env_file"));
  const envFiles = listed.length
    ? listed.filter((node) => textOf(node) !== "/dev/null").map((node) => namedFile(node, "include", folder, reading))
    : [rebase(".env", ownFolder, reading.home)].filter((file) => isFile(reading, file));
  const own = readEnvFiles(envFiles, variables, reading);
  const ownVariables = firstOf(variables, (name) => own.get(name));

  const sources = files.map(reading.source);
  const model = loadModel({ sources, folder: ownFolder, variables: ownVariables, includers: chain }, reading);
  return model && mapSection(model, "services", (service) => withPassedVariables(service, own, ownVariables));
}

/** A bare name in an included service's list of `environment` takes the value of that project's own env files. */
function withPassedVariables(service: YamlNode, own: Map<string, string>, variables: Environment): YamlNode {
  const environment = given(service, "environment");
  if (environment?.kind !== "list") return service;
  const items = environment.items.map((item) => {
    const name = partialText(item);
    return own.has(name) ? scalar(`${name}=${variables(name)}`, item.span, (item as YamlScalar).text) : item;
  });
  return withKey(service as YamlMap, "environment", list(items, environment.span));
}

function withDefaultContext(service: YamlNode, folder: string): YamlNode {
  const build = given(service, "build") as YamlMap | undefined;
  if (!build || given(build, "context")) return service;
  return withKey(service as YamlMap, "build", withKey(build, "context", scalar(folder, build.span, ".")));
}

/** Every service and secret of `large` is copied, but only those that `small` has too are gone through. */
function costOfMerging(large: YamlNode | undefined, small: YamlNode): number {
  let cost = 0;
  for (const section of SECTIONS) {
    const entries = entriesOf(given(large, section));
    cost += entries.size;
    for (const name of entriesOf(given(small, section)).keys()) cost += sizeOf(entries.get(name)?.value);
  }
  return cost;
}

function mapSection(
  root: YamlNode,
  section: string,
  change: (node: YamlNode, name: string) => YamlNode | undefined,
): YamlNode {
  const entries = given(root, section);
  return entries?.kind === "map" ? withKey(root as YamlMap, section, mapNodes(entries, change)) : root;
}
