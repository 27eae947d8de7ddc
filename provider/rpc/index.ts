// gRPC and protobuf, for Pulumi's engine and for BuildKit.
export { ENGINE, type Engine } from "./engine";
export { DetailedError, clientOf, serve } from "./grpc";
export { toBuffer } from "./protobuf";
export {
  Alias,
  ErrorResourceInitFailed,
  MONITOR,
  PROVIDER,
  type Monitor,
  type Provider,
  type Request,
  type Response,
} from "./pulumi";
