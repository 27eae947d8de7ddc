// The calling side of gRPC.
import { connect, constants, type ClientHttp2Session, type ClientHttp2Stream } from "node:http2";
import type { IncomingHttpHeaders, OutgoingHttpHeaders } from "node:http2";
import type { Duplex } from "node:stream";
import type { Decoded, Encodable } from "./protobuf";
import { CONTENT_TYPE, LIMITS, malformed, messagesOn, senderOn } from "./service";
import type { Messages, Method, Methods, RpcService } from "./service";
import { CODE, RpcError, errorIn } from "./status";

/** A connection that any number of clients may share. */
export interface Channel {
  session(): ClientHttp2Session;
  /** Lets the calls under way finish. */
  close(): void;
}

export interface CallOptions {
  headers?: OutgoingHttpHeaders;
  /** Cancels the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** Iterating throws if the call fails. To stop iterating cancels the call. */
export interface ClientStream<Incoming, Outgoing> extends Messages<Incoming, Outgoing> {
  /** Says that we send no more, or only this. */
  end(last?: Outgoing): this;
}

export type RpcClient<Of extends Methods> = {
  [Name in keyof Of]: Of[Name][2] extends "stream"
    ? (options?: CallOptions) => ClientStream<Decoded<Of[Name][1]>, Encodable<Of[Name][0]>>
    : (request: Encodable<Of[Name][0]>, options?: CallOptions) => Promise<Decoded<Of[Name][1]>>;
};

/** Connects to `host:port` at the first call, and again if that connection has ended. */
export function channelTo(address: string): Channel {
  let session: ClientHttp2Session | undefined;
  return {
    session: () => (session && !session.closed && !session.destroyed ? session : (session = open(address))),
    close: () => session?.close(),
  };
}

export function channelOver(connection: Duplex, authority = "localhost"): Channel {
  const session = open(authority, () => connection);
  return { session: () => session, close: () => session.close() };
}

function open(address: string, createConnection?: () => Duplex): ClientHttp2Session {
  const session = connect(`http://${address}`, { ...LIMITS, createConnection });
  session.once("connect", () => session.destroyed || session.setLocalWindowSize(LIMITS.settings.initialWindowSize));
  // Each call under way hears of the session's error too.
  return session.on("error", () => {});
}

/** @param defaults The options of every call that does not set them itself. */
export function clientOf<Of extends Methods>(
  { name, methods }: RpcService<Of>,
  channel: Channel,
  defaults: CallOptions = {},
): RpcClient<Of> {
  const calls = Object.entries(methods).map(([key, method]) => {
    const start = (options?: CallOptions) => call(channel, `/${name}/${key}`, method, { ...defaults, ...options });
    async function unary(request: never, options?: CallOptions): Promise<unknown> {
      const replies = [];
      for await (const reply of start(options).end(request)) replies.push(reply);
      if (replies.length !== 1) throw malformed(`${key} has ${replies.length} answers`);
      return replies[0];
    }
    return [key, method[2] ? start : unary];
  });
  return Object.fromEntries(calls) as RpcClient<Of>;
}

function call(
  channel: Channel,
  path: string,
  [request, response]: Method,
  { headers, signal }: CallOptions,
): ClientStream<unknown, never> {
  signal?.throwIfAborted();
  const session = channel.session();
  if (session.closed || session.destroyed) throw new RpcError("the connection has ended", CODE.unavailable);
  const stream = session.request({ ...headers, ...CONTENT_TYPE, ":method": "POST", ":path": path, te: "trailers" });
  const heard: IncomingHttpHeaders = {};
  for (const event of ["response", "trailers"]) stream.on(event, (more) => Object.assign(heard, more));
  const cancel = (): void => reset(stream);
  signal?.addEventListener("abort", cancel);
  stream.on("error", () => {}).on("close", () => signal?.removeEventListener("abort", cancel));
  const { send, end } = senderOn(stream, request);

  return {
    send,
    end(last) {
      if (last !== undefined) send(last).catch((error) => reset(stream, error as Error));
      end();
      return this;
    },
    async *[Symbol.asyncIterator]() {
      let failure: RpcError | undefined;
      try {
        yield* messagesOn(stream, response);
      } catch (error) {
        failure = error instanceof RpcError ? error : new RpcError((error as Error).message, CODE.unavailable);
      } finally {
        if (!stream.closed) cancel();
      }
      const isAnswered = "grpc-status" in heard && failure?.code !== CODE.internal;
      if (!isAnswered) signal?.throwIfAborted();
      failure = isAnswered ? errorIn(heard) : (failure ?? errorIn(heard));
      if (failure) throw failure;
    },
  };
}

/**
 * Promises may continue while nghttp2 is still reading this stream's frame. A reset at that moment can free the stream
 * under it, which corrupts the heap. So the reset waits for the event loop.
 */
function reset(stream: ClientHttp2Stream, error?: Error): void {
  setImmediate(() => {
    stream.close(constants.NGHTTP2_CANCEL);
    // A server that hangs never confirms that the stream has closed.
    stream.destroy(error);
  });
}
