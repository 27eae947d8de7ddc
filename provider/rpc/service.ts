// What a gRPC client and a server share: the description of a service, and messages on an HTTP/2 stream.
import type { Http2Stream } from "node:http2";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Writer } from "protobufjs/light";
import { append, fromBuffer, type ProtoType } from "./protobuf";
import { CODE, RpcError } from "./status";

type AnyType = ProtoType<unknown, never>;

/** With `"stream"`, either side may send any number of messages. */
export type Method = readonly [request: AnyType, response: AnyType, kind?: "stream"];
export type Methods = Record<string, Method>;

export interface RpcService<Of extends Methods> {
  name: string;
  methods: Of;
}

/** One side of a streaming call. */
export interface Messages<Incoming, Outgoing> extends AsyncIterable<Incoming> {
  /** Resolves when there is room for more. Rejects if the call has ended. */
  send(message: Outgoing): Promise<void>;
}

export const CONTENT_TYPE = { "content-type": "application/grpc" };

/**
 * Node's own limits suit a public server. Here all images wait at once, an error has a whole state in its headers,
 * and BuildKit sends a header for each path that a Dockerfile copies.
 */
export const LIMITS = {
  maxSessionMemory: 4096,
  maxSendHeaderBlockLength: 2 ** 24,
  maxHeaderListPairs: 2 ** 20,
  peerMaxConcurrentStreams: 2 ** 20,
  settings: { maxHeaderListSize: 2 ** 24 - 1, initialWindowSize: 2 ** 22 },
};

/** A flag for compression, which neither side asks for, and the length. */
const PREFIX = 5;
/** Pulumi's own limit. BuildKit's is lower. */
const LARGEST_MESSAGE = 400 * 2 ** 20;
/** With Node's own 16 kB, every few small messages would wait for a turn of the event loop. */
const SEND_BUFFER = 2 ** 20;

/** Messages are encoded into one buffer up to this size, or until the sender pauses. Each write has a high fixed cost. */
const BATCH = 2 ** 17;

export interface Sender<Value> {
  send(message: Value): Promise<void>;
  end(): void;
}

export function senderOn<Value>(stream: Http2Stream, type: ProtoType<unknown, Value>): Sender<Value> {
  let writer = Writer.create();
  /** Where each message of the batch starts. */
  let starts: number[] = [];
  let room: Promise<void> | undefined;
  const isOpen = (): boolean => !stream.closed && !stream.destroyed && !stream.writableEnded;

  function flush(): void {
    if (!starts.length) return;
    const batch = writer.finish() as Buffer;
    starts.forEach((start, index) =>
      batch.writeUInt32BE((starts[index + 1] ?? batch.length) - start - PREFIX, start + 1),
    );
    [writer, starts] = [Writer.create(), []];
    if (isOpen()) stream.write(batch);
  }

  return {
    async send(value) {
      if (!isOpen()) throw new RpcError("the call has ended", CODE.cancelled);
      const start = writer.len;
      append(writer.uint32(0).fixed32(0), type, value);
      if (starts.push(start) === 1) process.nextTick(flush);
      if (writer.len >= BATCH) flush();
      if (stream.writableLength < SEND_BUFFER) return;
      await (room ??= new Promise((resolve) => {
        const go = (): void => (stream.off("drain", go).off("close", go), (room = undefined), resolve());
        stream.on("drain", go).on("close", go);
      }));
    },
    end: () => (flush(), void stream.end()),
  };
}

export async function* messagesOn<Value>(stream: Http2Stream, type: ProtoType<Value, never>): AsyncGenerator<Value> {
  let chunks: Buffer[] = [];
  let [held, wanted] = [0, PREFIX];
  for await (const chunk of stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((held += chunk.length) < wanted) continue;
    let rest = chunks.length > 1 ? Buffer.concat(chunks) : chunk;
    for (; rest.length >= (wanted = frameSize(rest)); rest = rest.subarray(wanted))
      yield received(type, rest.subarray(PREFIX, wanted));
    [chunks, held] = [rest.length ? [rest] : [], rest.length];
    // Node announces each frame by itself. After a pause, all that have arrived come as one chunk.
    await nextTurn();
  }
  if (held) throw malformed("it ends too early");
}

/** As far as these first bytes tell. */
function frameSize(start: Buffer): number {
  if (start.length < PREFIX) return PREFIX;
  if (start[0] !== 0 || start.readUInt32BE(1) > LARGEST_MESSAGE) throw malformed("it has no valid gRPC prefix");
  return PREFIX + start.readUInt32BE(1);
}

/** For a message that came from the other side. */
export function received<Value>(type: ProtoType<Value, never>, body: Buffer): Value {
  try {
    return fromBuffer(type, body);
  } catch (error) {
    throw malformed((error as Error).message);
  }
}

export function malformed(why: string): RpcError {
  return new RpcError(`a malformed message arrived: ${why}`, CODE.internal);
}
