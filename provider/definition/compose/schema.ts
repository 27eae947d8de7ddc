// The shape of those parts of a Compose file that a build reads. Null passes here: in an override it changes nothing.
import * as z from "zod/mini";
import { BakeError, clip } from "../../text";
import { checkYaml, pathText, toPlain, type YamlMap, type YamlNode } from "../../text/yaml";
import type { ComposeReader } from "./reading";
import { entriesOf, given, isNull } from "./read-node";

/** What a service may say about its container. Only the names are checked. */
const CONTAINER_KEYS = `
  annotations attach blkio_config cap_add cap_drop cgroup cgroup_parent command configs container_name cpu_count
  cpu_percent cpu_period cpu_quota cpu_rt_period cpu_rt_runtime cpu_shares cpus cpuset credential_spec depends_on deploy
  develop device_cgroup_rules devices dns dns_opt dns_search domainname entrypoint expose external_links extra_hosts
  gpus group_add healthcheck hostname init ipc isolation label_file labels links logging mac_address mem_limit
  mem_reservation mem_swappiness memswap_limit models network_mode networks oom_kill_disable oom_score_adj pid
  pids_limit ports post_start pre_start pre_stop privileged provider pull_policy pull_refresh_after read_only restart
  runtime scale secrets security_opt shm_size stdin_open stop_grace_period stop_signal storage_opt sysctls tmpfs tty
  ulimits use_api_socket user userns_mode uts volumes volumes_from working_dir`;

const text = z.string();
const texts = z.array(text);
const textOrTexts = z.union([text, texts]);
const flag = z.union([z.boolean(), text]);
const amount = z.union([z.number(), text]);
const named = z.record(text, z.unknown());
const pairs = z.union([z.record(text, z.nullable(z.union([text, z.number(), z.boolean()]))), texts]);

const build = closed({
  additional_contexts: pairs,
  args: pairs,
  cache_from: texts,
  cache_to: texts,
  context: text,
  dockerfile: text,
  dockerfile_inline: text,
  entitlements: texts,
  extra_hosts: z.union([z.record(text, textOrTexts), texts]),
  isolation: text,
  labels: pairs,
  network: text,
  no_cache: flag,
  no_cache_filter: textOrTexts,
  platforms: texts,
  privileged: flag,
  provenance: z.union([flag, z.number()]),
  pull: flag,
  sbom: z.union([flag, z.number()]),
  secrets: z.array(z.union([text, closed({ source: text, target: text, uid: text, gid: text, mode: amount })])),
  shm_size: amount,
  ssh: pairs,
  tags: texts,
  target: text,
  ulimits: z.record(text, z.union([amount, closed({ soft: amount, hard: amount })])),
});

const service = {
  build: z.union([text, build]),
  env_file: z.union([
    text,
    z.array(z.union([text, z.strictObject({ path: text, ...optional({ format: text, required: flag }) })])),
  ]),
  environment: pairs,
  extends: z.union([text, z.object({ service: text, file: z.nullish(text) })]),
  image: text,
};

const secret = closed({
  environment: text,
  external: z.union([flag, named]),
  file: text,
  ...unchecked("driver driver_opts labels name template_driver"),
});

const include = z.strictObject({ path: textOrTexts, ...optional({ env_file: textOrTexts, project_directory: text }) });
const top = {
  include: z.array(z.nullable(z.union([text, include]))),
  secrets: z.record(text, z.nullable(secret)),
  services: named,
};

// buildx drops the keys that it has no use for before it checks a file.
const SCHEMAS = {
  buildx: { top: z.object(optional(top)), service: z.object(optional(service)) },
  compose: {
    top: closed({ ...top, name: text, version: text, ...unchecked("configs jobs models networks volumes") }),
    service: closed({ ...service, platform: text, profiles: texts, ...unchecked(CONTAINER_KEYS) }),
  },
};

export function checkDocument(root: YamlMap, { tool }: ComposeReader): void {
  checkYaml(root, SCHEMAS[tool].top, { plain: plainOf(root) });
  for (const section of ["services", "secrets"]) {
    for (const [name, { key }] of entriesOf(given(root, section))) {
      if (/^[\w.-]+$/.test(name)) continue;
      throw new BakeError(
        `${section}: the name "${clip(name)}" may hold only a-z, A-Z, 0-9, ".", "_" and "-"`,
        key.span,
      );
    }
  }
}

export function checkService(node: YamlNode, name: string, { tool }: ComposeReader): void {
  checkYaml(node, SCHEMAS[tool].service, { plain: plainOf(node), path: ["services", name] });
}

/** Refuses a key that is still null after merging. */
export function checkFilled(node: YamlNode | undefined, path: string[]): void {
  for (const [name, { key, value }] of entriesOf(node)) {
    if (name === "build") checkFilled(value, [...path, name]);
    if (!isNull(value) || name.startsWith("x-")) continue;
    throw new BakeError(`${pathText([...path, name])}: has no value; give it one or remove the key`, key.span);
  }
}

/** To the schema a date is a number: fine as an arg, but not where text is wanted. */
function plainOf(node: YamlNode): unknown {
  return toPlain(node, ({ type, value }) => (["int", "float", "timestamp"].includes(type) ? 0 : value));
}

/** A map with these keys, all optional, and any that start with `x-`. */
function closed(shape: Record<string, z.ZodMiniType>): z.ZodMiniType {
  const withoutExtensions = (value: unknown): unknown =>
    typeof value === "object" && value && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).filter(([key]) => !key.startsWith("x-")))
      : value;
  return z.pipe(z.transform(withoutExtensions), z.strictObject(optional(shape)));
}

function optional(shape: Record<string, z.ZodMiniType>): Record<string, z.ZodMiniType> {
  return Object.fromEntries(Object.entries(shape).map(([key, schema]) => [key, z.nullish(schema)]));
}

function unchecked(keys: string): Record<string, z.ZodMiniType> {
  const anything = z.unknown();
  return Object.fromEntries(keys.match(/\w+/g)!.map((key) => [key, anything]));
}
