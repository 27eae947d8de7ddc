// Unary gRPC on loopback, which is all that passes between Pulumi and a provider.
import { connect, createServer, type ClientHttp2Session, type Http2Stream, type ServerHttp2Stream } from "node:http2";
import type { AddressInfo } from "node:net";
import { bytes, enumeration, fromBuffer, many, message, one, string, toBuffer, type Type } from "./protobuf";

type Methods = Record<string, readonly [request: Type<unknown, never>, response: Type<unknown, never>]>;

export interface Service<Of extends Methods> {
  name: string;
  methods: Of;
}

export type Read<Of extends Type<unknown, never>> = ReturnType<Of["decode"]>;
export type Written<Of extends Type<unknown, never>> = Parameters<Of["encode"]>[0];

export type Handlers<Of extends Methods> = {
  [Name in keyof Of]: (request: Read<Of[Name][0]>) => Written<Of[Name][1]> | Promise<Written<Of[Name][1]>>;
};

export type Client<Of extends Methods> = {
  [Name in keyof Of]: (request: Written<Of[Name][0]>) => Promise<Read<Of[Name][1]>>;
} & { close(): void };

/** An error that carries a message for the caller to act on. */
export class DetailedError extends Error {
  constructor(
    text: string,
    readonly detail: { type: string; value: Buffer },
  ) {
    super(text);
  }
}

const STATUS = { ok: "0", unknown: "2", unimplemented: "12" };

/** `google.rpc.Status`. */
const Status = message({
  code: one(1, enumeration("ok", "cancelled", "unknown")),
  message: one(2, string),
  details: many(3, message({ typeUrl: one(1, string), value: one(2, bytes) })),
});

/** A flag for compression, which neither side asks for, and the length. */
const PREFIX = 5;
const CONTENT_TYPE = { "content-type": "application/grpc" };

/** Node's own limits suit a public server. Here all images wait at once, and an error has a whole state in its headers. */
const LIMITS = { maxSessionMemory: 4096, maxSendHeaderBlockLength: 2 ** 24, peerMaxConcurrentStreams: 2 ** 20 };

function framed(body: Buffer): Buffer {
  const prefix = Buffer.alloc(PREFIX);
  prefix.writeUInt32BE(body.length, 1);
  return Buffer.concat([prefix, body]);
}

function bodyOf(stream: Http2Stream): Promise<Buffer> {
  const chunks: Buffer[] = [];
  return new Promise((resolve, reject) => {
    stream.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", reject);
    stream.on("end", () => resolve(Buffer.concat(chunks).subarray(PREFIX)));
  });
}

/** @param textOf Words what a handler throws. */
export function serve<Of extends Methods>(
  { name, methods }: Service<Of>,
  handlers: Handlers<Of>,
  textOf: (error: unknown) => string,
): Promise<{ port: number; close(): void }> {
  const byPath = new Map(Object.keys(methods).map((method) => [`/${name}/${method}`, method]));

  async function answer(stream: ServerHttp2Stream, path = ""): Promise<void> {
    const refuse = (headers: object): void =>
      stream.respond({ ":status": 200, ...CONTENT_TYPE, ...headers }, { endStream: true });
    const [body, method] = [await bodyOf(stream), byPath.get(path)];
    if (!method) return refuse({ "grpc-status": STATUS.unimplemented });
    const [request, response] = methods[method]!;
    let reply: Buffer;
    try {
      reply = toBuffer(response, (await handlers[method]!(fromBuffer(request, body) as never)) as never);
    } catch (error) {
      return refuse(headersFor(textOf(error), error instanceof DetailedError ? error.detail : undefined));
    }
    stream.respond({ ":status": 200, ...CONTENT_TYPE }, { waitForTrailers: true });
    stream.once("wantTrailers", () => stream.sendTrailers({ "grpc-status": STATUS.ok })).end(framed(reply));
  }

  // A caller that has gone needs no answer.
  const server = createServer(LIMITS).on("stream", (stream, headers) =>
    answer(stream, headers[":path"]).catch(() => {}),
  );
  return new Promise((resolve, reject) =>
    server
      .on("error", reject)
      .listen(0, "127.0.0.1", () =>
        resolve({ port: (server.address() as AddressInfo).port, close: () => server.close() }),
      ),
  );
}

function headersFor(text: string, detail?: DetailedError["detail"]): object {
  // Half a surrogate pair, as in a line that was cut short, has no encoding.
  const headers = { "grpc-status": STATUS.unknown, "grpc-message": encodeURIComponent(Buffer.from(text).toString()) };
  if (!detail) return headers;
  const details = [{ typeUrl: `type.googleapis.com/${detail.type}`, value: detail.value }];
  const status = toBuffer(Status, { code: "unknown", message: text, details });
  return { ...headers, "grpc-status-details-bin": status.toString("base64") };
}

/** It connects at the first call. */
export function clientOf<Of extends Methods>({ name, methods }: Service<Of>, address: string): Client<Of> {
  let session: ClientHttp2Session | undefined;

  function call(method: string, body: Buffer): Promise<Buffer> {
    // Each call under way hears of the session's error too.
    if (!session || session.closed || session.destroyed)
      session = connect(`http://${address}`, LIMITS).on("error", () => {});
    const stream = session.request({
      ":method": "POST",
      ":path": `/${name}/${method}`,
      te: "trailers",
      ...CONTENT_TYPE,
    });
    const headers: Record<string, string | undefined> = {};
    for (const event of ["response", "trailers"]) stream.on(event, (more) => Object.assign(headers, more));
    stream.end(framed(body));
    return bodyOf(stream).then((reply) => {
      if (headers["grpc-status"] === STATUS.ok) return reply;
      throw new Error(decodeURIComponent(headers["grpc-message"] ?? `${method} got no answer from ${address}`));
    });
  }

  const calls = Object.entries(methods).map(([method, [request, response]]) => [
    method,
    async (value: never) => fromBuffer(response, await call(method, toBuffer(request, value))),
  ]);
  return { ...Object.fromEntries(calls), close: () => session?.close() };
}
