// What we ask of a builder. The names and numbers are those of BuildKit's and containerd's .proto files.
import { RpcStatus, bool, bytes, converted, int32, int64, many, map, maybe, message, one, string } from "../../../rpc";

export const Empty = message({});
export const Bytes = message({ data: one(1, bytes) });

const Platform = message({ architecture: one(1, string), os: one(2, string), variant: one(3, string) });
/** An exporter, or a cache. */
const Entry = message({ type: one(1, string), attributes: map(2, string) });

// Progress is read into the JSON that `docker buildx --progress=rawjson` prints, so one reader serves both back ends.
const time = converted(
  message({ seconds: one(1, int64), nanos: one(2, int32) }),
  ({ seconds, nanos }) => new Date(Number(seconds) * 1000 + nanos / 1e6).toISOString(),
  (text: string) => ({ seconds: Math.floor(Date.parse(text) / 1000) }),
);
const base64 = converted(
  bytes,
  (data) => data.toString("base64"),
  (text: string) => Buffer.from(text, "base64"),
);
const count = converted(int64, Number, (value: number) => value);

const StatusResponse = message({
  vertexes: many(
    1,
    message({
      digest: one(1, string),
      name: one(3, string),
      cached: maybe(4, bool),
      started: maybe(5, time),
      completed: maybe(6, time),
      error: maybe(7, string),
    }),
  ),
  statuses: many(
    2,
    message({
      id: one(1, string),
      vertex: one(2, string),
      current: one(4, count),
      completed: maybe(8, time),
    }),
  ),
  logs: many(3, message({ vertex: one(1, string), stream: one(3, count), data: one(4, base64) })),
  warnings: many(4, message({ vertex: one(1, string), short: one(3, base64) })),
});

const Worker = message({
  labels: map(2, string),
  platforms: many(3, Platform),
  buildkit: one(5, message({ version: one(2, string) })),
});

export const SolveRequest = message({
  ref: one(1, string),
  /** Before 0.13, BuildKit took one exporter, in these two fields. */
  exporter: one(3, string),
  exporterAttributes: map(4, string),
  session: one(5, string),
  options: map(7, string),
  cache: one(8, message({ exports: many(4, Entry), imports: many(5, Entry) })),
  entitlements: many(9, string),
  /** Keeps the build out of the builder's history. */
  internal: one(11, bool),
  exporters: many(13, Entry),
});

export const CONTROL = {
  name: "moby.buildkit.v1.Control",
  methods: {
    Info: [Empty, Empty],
    ListWorkers: [Empty, message({ workers: many(1, Worker) })],
    Session: [Bytes, Bytes, "stream"],
    Solve: [SolveRequest, message({ exported: map(1, string) })],
    Status: [message({ ref: one(1, string) }), StatusResponse, "stream"],
  },
} as const;

const Ref = message({ id: one(1, string), definition: one(2, bytes) });

/** What a frontend gives: one `ref`, or one for each platform. It goes back to the builder as the bytes that came. */
export const FrontendResult = message({
  ref: maybe(3, Ref),
  byPlatform: one(4, message({ refs: map(1, Ref) })),
  metadata: map(10, bytes),
});

export const GATEWAY = {
  name: "moby.buildkit.v1.frontend.LLBBridge",
  methods: {
    Ping: [Empty, message({ capabilities: many(2, message({ id: one(1, string), enabled: one(2, bool) })) })],
    Solve: [
      message({
        frontend: one(2, string),
        options: map(3, string),
        allowResultReturn: one(5, bool),
        allowResultArrayRef: one(6, bool),
        inputs: map(13, bytes),
      }),
      message({ result: one(3, bytes) }),
    ],
    StatFile: [message({ ref: one(1, string), path: one(2, string) }), Empty],
    Evaluate: [message({ ref: one(1, string) }), Empty],
    ResolveImageConfig: [
      message({ image: one(1, string), platform: one(2, Platform), resolveMode: one(3, string) }),
      message({ config: one(2, bytes) }),
    ],
    Return: [message({ result: one(1, bytes), error: one(2, RpcStatus) }), Empty],
  },
} as const;

export const CONTENT = {
  name: "containerd.services.content.v1.Content",
  methods: { Read: [message({ digest: one(1, string) }), message({ data: one(2, bytes) }), "stream"] },
} as const;
