// The answering side of gRPC.
import { createServer, type Http2Server, type IncomingHttpHeaders, type ServerHttp2Stream } from "node:http2";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import type { Decoded, Encodable } from "./protobuf";
import { CONTENT_TYPE, LIMITS, malformed, messagesOn, senderOn } from "./service";
import type { Messages, Method, Methods, RpcService, Sender } from "./service";
import { CODE, StatusError, headersOf } from "./status";

/** All the values of one of the request's headers. Node's own object joins them with commas. */
export type Metadata = (name: string) => string[];

export type Handlers<Of extends Methods> = {
  [Name in keyof Of]: Of[Name][2] extends "stream"
    ? (messages: Messages<Decoded<Of[Name][0]>, Encodable<Of[Name][1]>>, metadata: Metadata) => Promise<void>
    : (request: Decoded<Of[Name][0]>) => Encodable<Of[Name][1]> | Promise<Encodable<Of[Name][1]>>;
};

type Handler = (input: unknown, metadata: Metadata) => unknown;

/** A method under its path, with what answers it. */
export type Route = [path: string, { method: Method; handler: Handler }];

/** Words what a handler throws, unless that is a `StatusError`. */
type Describe = (error: unknown) => string;

export function routesOf<Of extends Methods>({ name, methods }: RpcService<Of>, handlers: Handlers<Of>): Route[] {
  return Object.entries(methods).map(([key, method]) => [
    `/${name}/${key}`,
    { method, handler: handlers[key] as Handler },
  ]);
}

/** Listens on a free port of loopback. */
export function serve(routes: Route[], describe: Describe): Promise<{ port: number; close(): void }> {
  const server = serverOf(routes, describe);
  return new Promise((resolve, reject) =>
    server
      .on("error", reject)
      .listen(0, "127.0.0.1", () =>
        resolve({ port: (server.address() as AddressInfo).port, close: () => server.close() }),
      ),
  );
}

/** Answers the calls on one connection, until it ends. */
export function serveOver(connection: Duplex, routes: Route[], describe: Describe): void {
  serverOf(routes, describe).emit("connection", connection);
}

function serverOf(routes: Route[], describe: Describe): Http2Server {
  const byPath = new Map(routes);

  async function answer(stream: ServerHttp2Stream, path = "", raw: string[]): Promise<void> {
    let status: object = { "grpc-status": CODE.ok };
    let sender: Sender<never> | undefined;
    const begin = (): void => {
      if (stream.headersSent || stream.destroyed || stream.closed) return;
      stream.respond({ ":status": 200, ...CONTENT_TYPE }, { waitForTrailers: true });
      stream.once("wantTrailers", () => stream.destroyed || stream.sendTrailers({ ...status }));
    };
    try {
      const route = byPath.get(path);
      if (!route) throw new StatusError(`there is no method ${path}`, CODE.unimplemented);
      const [request, response, isStream] = route.method;
      const incoming = messagesOn(stream, request);
      sender = senderOn(stream, response);
      const send = (message: unknown): Promise<void> => (begin(), sender!.send(message as never));
      const metadata: Metadata = (name) => raw.filter((_, index) => index % 2 === 1 && raw[index - 1] === name);
      if (isStream) await route.handler({ send, [Symbol.asyncIterator]: () => incoming }, metadata);
      else await send(await route.handler(await onlyOne(incoming), metadata));
    } catch (error) {
      status = headersOf(error instanceof StatusError ? error : new StatusError(describe(error)));
    }
    if (stream.headersSent) sender!.end();
    else stream.respond({ ":status": 200, ...CONTENT_TYPE, ...status }, { endStream: true });
    stream.resume();
  }

  return createServer(LIMITS)
    .on("session", (session) => session.setLocalWindowSize(LIMITS.settings.initialWindowSize))
    .on("stream", (stream: ServerHttp2Stream, headers: IncomingHttpHeaders, _flags: number, raw: string[] = []) => {
      // A caller that has gone needs no answer.
      stream.on("error", () => {});
      answer(stream, headers[":path"], raw).catch(() => {});
    });
}

async function onlyOne<Value>(messages: AsyncIterable<Value>): Promise<Value> {
  const all = [];
  for await (const message of messages) all.push(message);
  if (all.length !== 1) throw malformed(`a call has ${all.length} requests`);
  return all[0]!;
}
