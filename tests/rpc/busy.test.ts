// Node frees a stream that it is still reading if that stream and another are reset from its callback while a write is due.
// The client runs in a process of its own, as that fault ends the process.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { buildSync } from "esbuild";
import { message, routesOf, serve } from "../../provider/rpc";

const Empty = message({});
const PINGS = {
  name: "test.Pings",
  methods: { Hear: [Empty, Empty, "stream"], End: [Empty, Empty, "stream"] },
} as const;

const CLIENT = `
import { channelTo, clientOf, message } from "../../provider/rpc";
const Empty = message({});
const methods = { Hear: [Empty, Empty, "stream"], End: [Empty, Empty, "stream"] };
const client = clientOf({ name: "test.Pings", methods }, channelTo(process.argv[1]));
const heard = client.Hear();
(function write() {
  setTimeout(write, 1);
  heard.send({});
  for (const end = performance.now() + 1; performance.now() < end; );
})();
let answers = 0;
async function call() {
  for (let count = 0; count < 20; count++) {
    const other = new AbortController();
    client.Hear({ signal: other.signal });
    for await (const _ of client.End()) answers++;
    other.abort();
  }
}
Promise.all(Array.from({ length: 20 }, call)).then(() => (console.log(answers), process.exit()));
`;

test("the end of one call cancels another, while a third writes", async () => {
  const routes = routesOf(PINGS, {
    async Hear(messages) {
      for await (const heard of messages) void heard;
    },
    End: (messages) => messages.send({}),
  });
  const server = await serve(routes, String);
  const bundle = buildSync({
    stdin: { contents: CLIENT, resolveDir: __dirname },
    external: ["protobufjs"],
    ...{ bundle: true, platform: "node", write: false },
  });
  // Without its caches of small blocks, glibc notices the damage at once.
  const env = { GLIBC_TUNABLES: "glibc.malloc.tcache_count=0" };
  const args = ["-e", bundle.outputFiles[0]!.text, `127.0.0.1:${server.port}`];
  const ran = promisify(execFile)(process.execPath, args, { env, cwd: join(__dirname, "../..") });
  const { signal, stdout, stderr } = await ran.catch((error) => error).finally(server.close);
  expect({ signal, stdout, stderr }).toEqual({ stdout: "400\n", stderr: "" });
});
