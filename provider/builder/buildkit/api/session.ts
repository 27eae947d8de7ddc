// What a builder asks of us during a build. The names and numbers are those of BuildKit's and fsutil's .proto files.
import { bytes, enumeration, int64, many, maybe, message, one, string, uint32 } from "../../../rpc";
import { Bytes, Empty } from "./control";

/** A path need not be UTF-8. The owner is left out, which makes it root. */
export const FileStat = message({
  path: one(1, bytes),
  mode: one(2, uint32),
  size: one(5, int64),
  modified: one(6, int64),
  linkName: one(7, bytes),
});

export const Packet = message({
  type: one(1, enumeration("stat", "request", "data", "fin", "error")),
  stat: maybe(2, FileStat),
  id: one(3, uint32),
  data: one(4, bytes),
});

export const FILE_SYNC = {
  name: "moby.filesync.v1.FileSync",
  methods: { DiffCopy: [Packet, Packet, "stream"] },
} as const;
export const FILE_SEND = {
  name: "moby.filesync.v1.FileSend",
  methods: { DiffCopy: [Bytes, Bytes, "stream"] },
} as const;

export const AUTH = {
  name: "moby.filesync.v1.Auth",
  methods: {
    Credentials: [message({ host: one(1, string) }), message({ username: one(1, string), secret: one(2, string) })],
    FetchToken: [
      message({ host: one(2, string), realm: one(3, string), service: one(4, string), scopes: many(5, string) }),
      message({ token: one(1, string), expiresIn: one(2, int64) }),
    ],
    GetTokenAuthority: [message({ host: one(1, string), salt: one(2, bytes) }), message({ publicKey: one(1, bytes) })],
    VerifyTokenAuthority: [
      message({ host: one(1, string), payload: one(2, bytes), salt: one(3, bytes) }),
      message({ signed: one(1, bytes) }),
    ],
  },
} as const;

const Id = message({ id: one(1, string) });

export const SECRETS = { name: "moby.buildkit.secrets.v1.Secrets", methods: { GetSecret: [Id, Bytes] } } as const;

export const SSH = {
  name: "moby.sshforward.v1.SSH",
  methods: { CheckAgent: [Id, Empty], ForwardAgent: [Bytes, Bytes, "stream"] },
} as const;

export const HEALTH = {
  name: "grpc.health.v1.Health",
  methods: { Check: [Empty, message({ status: one(1, enumeration("unknown", "serving")) })] },
} as const;
