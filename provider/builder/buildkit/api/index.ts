// The parts of BuildKit's gRPC API that we use.
export * from "./control";
export * from "./session";
