// The parts of Pulumi's protocol that the plugin uses. The names and numbers are those of Pulumi's .proto files.
import type { RpcClient } from "./client";
import { bool, bytes, double, enumeration, many, map, maybe, message, one, string } from "./protobuf";
import type { Decoded, Encodable } from "./protobuf";
import type { Handlers } from "./server";
import { struct } from "./struct";

const Empty = message({});
const Urns = message({ urns: many(1, string) });
const failures = many(2, message({ property: one(1, string), reason: one(2, string) }));

const Check = [
  message({ urn: one(1, string), olds: one(2, struct), news: one(3, struct) }),
  message({ inputs: one(1, struct), failures }),
] as const;

const PropertyDiff = message({
  kind: one(1, enumeration("add", "add and replace", "delete", "delete and replace", "update")),
  inputDiff: one(2, bool),
});

const Diff = [
  message({
    id: one(1, string),
    urn: one(2, string),
    olds: one(3, struct),
    news: one(4, struct),
    ignoreChanges: many(5, string),
    oldInputs: one(6, struct),
  }),
  message({
    changes: one(4, enumeration("unknown", "none", "some")),
    diffs: many(5, string),
    detailedDiff: map(6, PropertyDiff),
    hasDetailedDiff: one(7, bool),
  }),
] as const;

const ConstructRequest = message({
  dryRun: one(4, bool),
  monitorEndpoint: one(6, string),
  type: one(7, string),
  name: one(8, string),
  parent: one(9, string),
  inputs: one(10, struct),
  inputDependencies: map(11, Urns),
  protect: maybe(12, bool),
  providers: map(13, string),
  dependencies: many(15, string),
  additionalSecretOutputs: many(18, string),
  customTimeouts: maybe(19, bytes),
  deletedWith: one(20, string),
  deleteBeforeReplace: maybe(21, bool),
  ignoreChanges: many(22, string),
  replaceOnChanges: many(23, string),
  retainOnDelete: maybe(24, bool),
  resourceHooks: maybe(26, bytes),
  replaceWith: many(28, string),
  aliases: many(29, bytes),
  replacementTrigger: maybe(30, bytes),
});

export const PROVIDER = {
  name: "pulumirpc.ResourceProvider",
  methods: {
    Handshake: [Empty, message({ acceptSecrets: one(1, bool) })],
    GetPluginInfo: [Empty, message({ version: one(1, string) })],
    GetSchema: [Empty, message({ schema: one(1, string) })],
    CheckConfig: Check,
    DiffConfig: Diff,
    Configure: [
      message({ args: one(2, struct), id: one(7, string), urn: one(8, string) }),
      message({ acceptSecrets: one(1, bool), supportsPreview: one(2, bool) }),
    ],
    Invoke: [message({ tok: one(1, string), args: one(2, struct) }), message({ return: one(1, struct), failures })],
    Construct: [
      ConstructRequest,
      message({ urn: one(1, string), state: one(2, struct), stateDependencies: map(3, Urns) }),
    ],
    Check,
    Diff,
    Create: [
      message({ urn: one(1, string), properties: one(2, struct), timeout: one(3, double), preview: one(4, bool) }),
      message({ id: one(1, string), properties: one(2, struct) }),
    ],
    Update: [
      message({
        id: one(1, string),
        urn: one(2, string),
        olds: one(3, struct),
        news: one(4, struct),
        timeout: one(5, double),
        preview: one(7, bool),
      }),
      message({ properties: one(1, struct) }),
    ],
    Read: [
      message({ id: one(1, string), urn: one(2, string), properties: one(3, struct), inputs: maybe(4, struct) }),
      message({ id: one(1, string), properties: maybe(2, struct), inputs: maybe(3, struct) }),
    ],
    Delete: [
      message({
        id: one(1, string),
        urn: one(2, string),
        properties: one(3, struct),
        timeout: one(4, double),
        oldInputs: one(5, struct),
      }),
      Empty,
    ],
    Cancel: [Empty, Empty],
  },
} as const;

type Methods = typeof PROVIDER.methods;
export type ProviderHandlers = Handlers<Methods>;
export type Request<Name extends keyof Methods> = Decoded<Methods[Name][0]>;
export type Response<Name extends keyof Methods> = Encodable<Methods[Name][1]>;

/** In the details of an error, it has the engine store the properties and mark the resource for another update. */
export const ErrorResourceInitFailed = message({
  id: one(1, string),
  properties: one(2, struct),
  reasons: many(3, string),
});

export const Alias = message({ spec: one(2, message({ type: one(2, string) })) });

export const MONITOR = {
  name: "pulumirpc.ResourceMonitor",
  methods: {
    RegisterResource: [
      message({
        type: one(1, string),
        name: one(2, string),
        parent: one(3, string),
        custom: one(4, bool),
        object: one(5, struct),
        protect: maybe(6, bool),
        dependencies: many(7, string),
        provider: one(8, string),
        propertyDependencies: map(9, Urns),
        deleteBeforeReplace: one(10, bool),
        version: one(11, string),
        ignoreChanges: many(12, string),
        acceptSecrets: one(13, bool),
        additionalSecretOutputs: many(14, string),
        customTimeouts: maybe(17, bytes),
        deleteBeforeReplaceDefined: one(18, bool),
        supportsPartialValues: one(19, bool),
        providers: map(22, string),
        replaceOnChanges: many(23, string),
        retainOnDelete: maybe(25, bool),
        aliases: many(26, bytes),
        deletedWith: one(27, string),
        aliasSpecs: one(28, bool),
        supportsResultReporting: one(32, bool),
        hooks: maybe(34, bytes),
        replaceWith: many(38, string),
        replacementTrigger: maybe(39, bytes),
      }),
      message({
        urn: one(1, string),
        object: one(3, struct),
        result: one(7, enumeration("success", "fail", "skip")),
      }),
    ],
    RegisterResourceOutputs: [message({ urn: one(1, string), outputs: one(2, struct) }), Empty],
  },
} as const;

export type Monitor = RpcClient<typeof MONITOR.methods>;
