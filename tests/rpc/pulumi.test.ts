// Our gRPC and our messages against grpc-js and the classes that Pulumi generates.
import { createRequire } from "node:module";
import * as engine from "@pulumi/pulumi/proto/engine_pb";
import { EngineService } from "@pulumi/pulumi/proto/engine_grpc_pb";
import { ResourceProviderClient } from "@pulumi/pulumi/proto/provider_grpc_pb";
import * as provider from "@pulumi/pulumi/proto/provider_pb";
import * as resource from "@pulumi/pulumi/proto/resource_pb";
import fc from "fast-check";
import { CODE, ENGINE, MONITOR, PROVIDER, StatusError, fromBuffer, toBuffer } from "../../provider/rpc";
import { channelTo, clientOf, routesOf, serve } from "../../provider/rpc";
import { struct } from "../../provider/rpc/struct";
import { seeded } from "../support/seeded";

const theirs = createRequire(require.resolve("@pulumi/pulumi"));
const grpc = theirs("@grpc/grpc-js");
const { Struct } = theirs("google-protobuf/google/protobuf/struct_pb");
const { Status } = require("@pulumi/pulumi/proto/status_pb");
const bytesOf = (message) => Buffer.from(message.serializeBinary());

test("any properties are read and written as Pulumi's classes do", () => {
  const text = fc.string({ unit: "grapheme", maxLength: 150 });
  const { value } = fc.letrec((self) => ({
    value: fc.oneof({ maxDepth: 3 }, text, fc.double(), fc.boolean(), fc.constant(null), self("list"), self("map")),
    list: fc.array(self("value"), { maxLength: 4 }),
    map: fc.dictionary(
      text.map((key) => `k${key}`),
      self("value"),
      { maxKeys: 4, noNullPrototype: true },
    ),
  }));
  fc.assert(
    fc.property(value, (inner) => {
      expect(Struct.deserializeBinary(new Uint8Array(toBuffer(struct, { inner }))).toJavaScript()).toEqual({ inner });
      expect(fromBuffer(struct, bytesOf(Struct.fromJavaScript({ inner })))).toEqual({ inner });
    }),
    seeded(150),
  );
});

test("a key named __proto__ is a key, and an undefined member is none", () => {
  const written = toBuffer(struct, { ...JSON.parse('{ "__proto__": "x" }'), gone: undefined });
  expect(Object.entries(fromBuffer(struct, written))).toEqual([["__proto__", "x"]]);
});

test("a message that is cut short is refused", () => {
  expect(() => fromBuffer(struct, toBuffer(struct, { key: "value" }).subarray(0, -2))).toThrow("index out of range");
});

test("half a surrogate pair is replaced, since Go refuses a message that is not UTF-8", () => {
  expect(fromBuffer(struct, toBuffer(struct, { cut: "a\ud83dbc", whole: "😀" }))).toEqual({
    cut: "a\ufffdbc",
    whole: "😀",
  });
});

test("a message may be nested 100 deep, which is 32 objects", () => {
  const nested = (depth: number): object => (depth ? { inner: nested(depth - 1) } : {});
  const read = (depth: number) => fromBuffer(struct, bytesOf(Struct.fromJavaScript(nested(depth))));
  expect(read(32)).toEqual(nested(32));
  expect(() => read(40)).toThrow("maximum nesting depth exceeded");
});

test("each option of a component is read under its name, and written under its name", () => {
  const request = new provider.ConstructRequest()
    .setProtect(true)
    .setRetainondelete(false)
    .setDeletebeforereplace(true)
    .setDeletedwith("with")
    .setDependenciesList(["after"])
    .setIgnorechangesList(["args"])
    .setReplaceonchangesList(["tags"])
    .setReplaceWithList(["along"])
    .setAdditionalsecretoutputsList(["digest"])
    .setCustomtimeouts(new provider.ConstructRequest.CustomTimeouts().setUpdate("5m"))
    .setResourceHooks(new provider.ConstructRequest.ResourceHooksBinding().setAfterCreateList(["hook"]))
    .setReplacementTrigger(Struct.fromJavaScript({ at: "v2" }).getFieldsMap().get("at"));
  request.getProvidersMap().set("bake", "ours");
  const read = fromBuffer(PROVIDER.methods.Construct[0], bytesOf(request));
  const written = toBuffer(MONITOR.methods.RegisterResource[0], { ...read, hooks: read.resourceHooks });
  expect(resource.RegisterResourceRequest.deserializeBinary(new Uint8Array(written)).toObject()).toMatchObject({
    protect: true,
    retainondelete: false,
    deletebeforereplace: true,
    deletedwith: "with",
    dependenciesList: ["after"],
    ignorechangesList: ["args"],
    replaceonchangesList: ["tags"],
    replaceWithList: ["along"],
    additionalsecretoutputsList: ["digest"],
    customtimeouts: { update: "5m" },
    hooks: { afterCreateList: ["hook"] },
    replacementTrigger: { stringValue: "v2" },
    providersMap: [["bake", "ours"]],
  });
});

describe("the server", () => {
  let client, server;
  const call = (method, request) =>
    new Promise((resolve) => client[method](request, (error, response) => resolve(error ?? response)));
  beforeAll(async () => {
    const handlers = {
      Check: ({ news }) => ({ inputs: news }),
      Create() {
        throw new StatusError("100% → \ud83d", CODE.unknown, [
          { type: "pulumirpc.Detail", value: Buffer.alloc(5000, 7) },
        ]);
      },
    };
    server = await serve(routesOf(PROVIDER, handlers as never), String);
    const limits = { "grpc.max_receive_message_length": -1 };
    client = new ResourceProviderClient(`127.0.0.1:${server.port}`, grpc.credentials.createInsecure(), limits);
  });
  afterAll(() => (client.close(), server.close()));

  test("answers many calls at once, however large", async () => {
    const texts = Array.from({ length: 150 }, (_, index) => `${index}`.repeat(index ? 1 : 300_000));
    const requests = texts.map((text) => new provider.CheckRequest().setNews(Struct.fromJavaScript({ text })));
    const responses = await Promise.all(requests.map((request) => call("check", request)));
    expect(responses.map((response) => response.getInputs().toJavaScript().text)).toEqual(texts);
  });

  test("sends an error's text and its detail", async () => {
    const error = await call("create", new provider.CreateRequest());
    expect([error.code, error.details]).toEqual([grpc.status.UNKNOWN, "100% → \ufffd"]);
    const status = Status.deserializeBinary(new Uint8Array(error.metadata.get("grpc-status-details-bin")[0]));
    const [detail] = status.getDetailsList();
    expect([status.getCode(), detail.getTypeName(), detail.getValue().length]).toEqual([2, "pulumirpc.Detail", 5000]);
  });

  test("says which methods it does not have, since the engine asks for some that are optional", async () => {
    expect((await call("getMapping", new provider.GetMappingRequest())).code).toBe(grpc.status.UNIMPLEMENTED);
  });
});

test("the client is heard, and rejects with the server's words or when nobody listens", async () => {
  const [server, heard] = [new grpc.Server(), []];
  server.addService(EngineService, {
    log: ({ request }, answer) => (heard.push(request.toObject()), answer({ code: 2, details: "100% → no" })),
  });
  const port = await new Promise((resolve) =>
    server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
  );
  const channel = channelTo(`127.0.0.1:${port}`);
  const client = clientOf(ENGINE, channel);
  await expect(client.Log({ severity: "warning", message: "é", urn: "u", ephemeral: true })).rejects.toThrow(
    "100% → no",
  );
  expect(heard).toMatchObject([{ severity: engine.LogSeverity.WARNING, message: "é", urn: "u", ephemeral: true }]);
  channel.close();
  await new Promise((resolve) => server.tryShutdown(resolve));
  await expect(client.Log({})).rejects.toThrow("ECONNREFUSED");
});
