// Streams, headers, cancelling and broken peers, over a connection that is no socket.
import { createServer, type ServerHttp2Stream } from "node:http2";
import { Duplex, PassThrough } from "node:stream";
import { CODE, StatusError, channelOver, clientOf, routesOf, serveOver, type Handlers } from "../../provider/rpc";
import { bytes, int64, message, one, string } from "../../provider/rpc";

const Note = message({ text: one(1, string), count: one(2, int64), data: one(3, bytes) });
const NOTES = { name: "test.Notes", methods: { One: [Note, Note], Many: [Note, Note, "stream"] } } as const;

function connected(answer: (connection: Duplex) => void) {
  // Node reads nothing from a connection while it waits to write, so two of them need room between.
  const roomy = (): PassThrough => new PassThrough({ highWaterMark: 2 ** 24 });
  const [there, back] = [roomy(), roomy()];
  const [near, far] = [
    Duplex.from({ writable: there, readable: back }),
    Duplex.from({ writable: back, readable: there }),
  ];
  answer(far.on("error", () => {}));
  return { client: clientOf(NOTES, channelOver(near)), cut: () => near.destroy() };
}

const served = (handlers: Partial<Handlers<typeof NOTES.methods>>) =>
  connected((far) => serveOver(far, routesOf(NOTES, handlers as never), String));

async function all<Value>(values: AsyncIterable<Value>): Promise<Value[]> {
  const found = [];
  for await (const value of values) found.push(value);
  return found;
}

test("a stream carries messages of any size both ways, in order", async () => {
  const { client } = served({
    async Many(messages) {
      for await (const note of messages) await messages.send(note);
    },
  });
  const sizes = [0, 1, 3_000_000, 5, 70_000, 0];
  const stream = client.Many();
  const echoed = all(stream);
  for (const size of sizes) await stream.send({ data: Buffer.alloc(size, 7) });
  stream.end();
  expect((await echoed).map(({ data }) => data.length)).toEqual(sizes);
});

test.each([0n, -1n, 1_800_000_000_123_456_789n, -(2n ** 63n)])("%d keeps all 64 bits", async (count) => {
  expect(await served({ One: (note) => note }).client.One({ count })).toMatchObject({ count });
});

test("a header may be repeated hundreds of times, with commas in its values", async () => {
  const { client } = served({
    Many: (messages, metadata) => messages.send({ text: JSON.stringify(metadata("path")) }),
  });
  const path = Array.from({ length: 500 }, (_, index) => `a,${index}`);
  const [reply] = await all(client.Many({ headers: { path } }).end());
  expect(JSON.parse(reply!.text)).toEqual(path);
});

test("an error after some messages has its code and details", async () => {
  const details = [{ type: "test.Detail", value: Buffer.from("more") }];
  const { client } = served({
    async Many(messages) {
      await messages.send({});
      throw new StatusError("gone", CODE.notFound, details);
    },
  });
  await expect(all(client.Many().end())).rejects.toMatchObject({ message: "gone", code: CODE.notFound, details });
});

test("a call that is cancelled rejects with the reason, and one whose connection ends says so", async () => {
  const { client, cut } = served({ One: () => new Promise(() => {}) });
  const cancel = new AbortController();
  const [cancelled, orphaned] = [client.One({}, { signal: cancel.signal }), client.One({})];
  cancel.abort(new Error("no longer needed"));
  await expect(cancelled).rejects.toThrow("no longer needed");
  cut();
  await expect(orphaned).rejects.toMatchObject({ code: CODE.unavailable });
  await expect(client.One({})).rejects.toMatchObject({ code: CODE.unavailable });
});

test.each([
  ["a field that is cut short", "00000000021a05", "index out of range"],
  ["a message that is cut short", "00000000090a", "it ends too early"],
  ["a length of 4 GB", "00ffffffff", "no valid gRPC prefix"],
  ["a compressed message", "0100000000", "no valid gRPC prefix"],
  ["no message", "", "One has 0 answers"],
])("%s is refused", async (_, hex, cause) => {
  const answer = (stream: ServerHttp2Stream): void => {
    stream.on("error", () => {}).respond({ ":status": 200, "grpc-status": 0 });
    stream.end(Buffer.from(hex, "hex"));
  };
  const { client } = connected((far) => createServer().on("stream", answer).emit("connection", far));
  await expect(client.One({})).rejects.toThrow(new RegExp(`^a malformed message arrived: .*${cause}`));
});
