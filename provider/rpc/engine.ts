// What both hosts ask of Pulumi's engine. The names and numbers are those of Pulumi's engine.proto.
import type { RpcClient } from "./client";
import { bool, enumeration, message, one, string } from "./protobuf";

export const ENGINE = {
  name: "pulumirpc.Engine",
  methods: {
    Log: [
      message({
        severity: one(1, enumeration("debug", "info", "warning")),
        message: one(2, string),
        urn: one(3, string),
        ephemeral: one(5, bool),
      }),
      message({}),
    ],
    RequirePulumiVersion: [message({ pulumiVersionRange: one(1, string) }), message({})],
  },
} as const;

export type Engine = RpcClient<typeof ENGINE.methods>;
