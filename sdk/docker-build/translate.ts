// From a target to the arguments of docker-build's Image: one rule for each group of attributes that go together.
import type { ImageArgs, NetworkMode, Platform } from "@pulumi/docker-build";
import * as pulumi from "@pulumi/pulumi";
import { findYamlfile } from "../../provider/definition/yamlfile";
import {
  UNKNOWN,
  credentialsIn,
  hasUnknown,
  isGitOverSsh,
  linkOf,
  mapValues,
  type Draft,
  type FieldName,
  type Target,
} from "../../provider/target";
import { BakeError } from "../../provider/text";
import { lowerYamlfile } from "../../provider/yamlfile";
import { cacheEntries, destinationArgs, type Refuse } from "./entries";
import { contextLocation, dockerfileLocation, programPath } from "./paths";
import { secretValues, type SecretOrigins } from "./secrets";

export interface TranslateOptions extends SecretOrigins {
  push?: boolean;
  load?: boolean;
  yamlfileFrontend?: string;
  refuse: Refuse;
  /** The pushed image that stands for a linked target. */
  refOf(target: string): pulumi.Input<string>;
  /** The attributes that a secret has gone into. */
  secretFields?: FieldName[];
}

interface Rule {
  reads: FieldName[];
  /** The arguments that are unknown while an attribute is. Without them, the rule handles unknown values itself. */
  gives?: (keyof ImageArgs)[];
  apply(target: Target, setting: TranslateOptions): Partial<ImageArgs>;
}

const NETWORKS: NetworkMode[] = ["default", "host", "none"];

const RULES: Rule[] = [
  // A description has no part in a build.
  { reads: ["description"], apply: () => ({}) },
  { reads: ["args"], apply: ({ args }) => ({ buildArgs: args }) },
  { reads: ["labels"], apply: ({ labels }) => ({ labels }) },
  { reads: ["target"], apply: ({ target }) => ({ target }) },
  { reads: ["pull"], apply: ({ pull }) => ({ pull }) },
  { reads: ["no-cache"], apply: (target) => ({ noCache: target["no-cache"] }) },
  {
    reads: ["platforms"],
    gives: ["platforms"],
    // The package's type lists no variants, but its provider parses platforms as buildx does.
    apply: ({ platforms }) => ({ platforms: platforms?.flatMap((each) => each.split(",") as Platform[]) }),
  },
  {
    reads: ["extra-hosts"],
    gives: ["addHosts"],
    apply: ({ "extra-hosts": hosts }) => ({ addHosts: hosts && Object.entries(hosts).map((pair) => pair.join(":")) }),
  },
  { reads: ["context", "contexts"], gives: ["context"], apply: contextArgs },
  { reads: ["context", "dockerfile", "dockerfile-inline"], gives: ["dockerfile"], apply: dockerfileArgs },
  {
    reads: ["tags", "output", "annotations", "platforms", "call"],
    gives: ["tags", "push", "exports"],
    apply: (target, setting) => destinationArgs(target, setting, setting.refuse),
  },
  cacheRule("cache-from", "cacheFrom"),
  cacheRule("cache-to", "cacheTo"),
  { reads: ["secret"], gives: ["secrets", "ignoreSecretsInDiffCalculation"], apply: secretArgs },
  { reads: ["ssh", "context"], gives: ["ssh"], apply: sshArgs },
  { reads: ["network", "entitlements"], gives: ["network"], apply: networkArgs },
  refusal("attest", "it makes no attestations", ({ attest = [] }) => attest.some(({ disabled }) => !disabled)),
  refusal("call", "it can only build", ({ call }) => call !== "build"),
  refusal("no-cache-filter", "it turns the cache off for all stages or for none"),
  refusal("shm-size", "it has no such argument"),
  refusal("ulimits", "it has no such argument"),
  refusal("resources", "it has no such argument"),
  refusal("policy", "it has no such argument"),
];

export function translate(draft: Draft, setting: TranslateOptions): ImageArgs {
  const target = withDockerfile(draft, setting);
  for (const name of Object.keys(target))
    if (!RULES.some(({ reads }) => reads.includes(name as FieldName))) setting.refuse(name, "no such attribute");

  const args = RULES.flatMap(({ reads, gives, apply }) => {
    const values = reads.map((field) => target[field]);
    const isSecret = credentialsIn(values).length > 0 || reads.some((field) => setting.secretFields?.includes(field));
    if (gives && hasUnknown(values)) return gives.map((name) => [name, UNKNOWN]);
    const given = Object.entries(apply(target as Target, setting)).filter(([, value]) => value !== undefined);
    return given.map(([name, value]) => [name, isSecret && name !== "push" ? pulumi.secret(value) : value]);
  });
  return Object.fromEntries(args);
}

/** A Yamlfile is compiled. Until all that goes into it is known, nothing that comes out is. */
function withDockerfile(draft: Draft, { directory, yamlfileFrontend }: TranslateOptions): Draft {
  const { context, dockerfile, "dockerfile-inline": inline, target, args, contexts, platforms } = draft;
  if (hasUnknown([context, dockerfile, inline])) return draft;
  if (!hasUnknown([target, args, contexts, platforms]))
    return lowerYamlfile(draft as Target, directory, { frontend: yamlfileFrontend })?.target ?? draft;
  return findYamlfile(draft as Target, directory)
    ? { ...draft, "dockerfile-inline": UNKNOWN, target: UNKNOWN, args: UNKNOWN, contexts: UNKNOWN }
    : draft;
}

function cacheRule(field: "cache-from" | "cache-to", name: "cacheFrom" | "cacheTo"): Rule {
  return {
    reads: [field],
    gives: [name],
    apply: ({ [field]: entries }, { directory, refuse }) => ({
      [name]: entries && cacheEntries(field, entries, directory, refuse),
    }),
  };
}

function refusal(field: FieldName, reason: string, matters: (target: Target) => boolean = () => true): Rule {
  return {
    reads: [field],
    gives: [],
    apply(target, { refuse }) {
      if (Object.keys(target[field] ?? "").length && matters(target)) refuse(field, reason);
      return {};
    },
  };
}

function contextArgs({ context = ".", contexts }: Target, { directory, refOf }: TranslateOptions): Partial<ImageArgs> {
  if (context === "-") throw new BakeError("context: @pulumi/docker-build has no standard input to read it from");
  function locate(value: string): { location: pulumi.Input<string> } {
    const link = linkOf(value);
    if (link === undefined) return { location: contextLocation(directory, value) };
    const ref = refOf(link);
    return { location: typeof ref === "string" ? `docker-image://${ref}` : pulumi.interpolate`docker-image://${ref}` };
  }
  return { context: { ...locate(context), ...(contexts && { named: mapValues(contexts, locate) }) } };
}

function dockerfileArgs(target: Target, { directory }: TranslateOptions): Partial<ImageArgs> {
  const inline = target["dockerfile-inline"];
  if (inline) return { dockerfile: { inline } };
  const location = dockerfileLocation(directory, target);
  return location === undefined ? {} : { dockerfile: { location } };
}

function secretArgs({ secret = [] }: Target, setting: TranslateOptions): Partial<ImageArgs> {
  const secrets = secretValues(secret, setting);
  const ids = Object.keys(secrets);
  // As with Bake, a new value causes no build.
  return ids.length ? { secrets, ignoreSecretsInDiffCalculation: ids } : {};
}

function sshArgs({ ssh = [], context = "." }: Target, { directory }: TranslateOptions): Partial<ImageArgs> {
  const sources = ssh.length || !isGitOverSsh(context) ? ssh : [{ id: "default" }];
  const entries = sources.map(({ id, paths = [] }) => ({
    id: id || "default",
    ...(paths.join("") && { paths: paths.map((path) => programPath(directory, path)) }),
  }));
  return entries.length ? { ssh: entries } : {};
}

function networkArgs({ network, entitlements = [] }: Target, { refuse }: TranslateOptions): Partial<ImageArgs> {
  // buildx grants network.host to a build on the host's network by itself.
  for (const word of entitlements)
    if (word !== "network.host" || network !== "host") refuse("entitlements", `it cannot grant ${word}`);
  const mode = NETWORKS.find((each) => each === network);
  if (network && !mode) refuse("network", `it knows only ${NETWORKS.join(", ")}`);
  return { network: mode };
}
