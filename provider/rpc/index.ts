// gRPC and protobuf, for Pulumi's engine and for BuildKit. grpc-js takes longer to load than Node takes to start, and
// its client cannot run over a stream of ours, so the transport is Node's own HTTP/2.
export { channelOver, channelTo, clientOf, type Channel, type ClientStream, type RpcClient } from "./client";
export { ENGINE, type Engine } from "./engine";
export * from "./protobuf";
export * from "./pulumi";
export { routesOf, serve, serveOver, type Handlers, type Metadata, type Route } from "./server";
export { received, type Messages } from "./service";
export { CODE, RpcError, RpcStatus, StatusError } from "./status";
