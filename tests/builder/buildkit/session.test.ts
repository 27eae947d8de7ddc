// What a builder can get from a session, and what becomes of a builder that talks nonsense. The test plays the builder.
import { symlinkSync } from "node:fs";
import { createServer, type ServerHttp2Stream } from "node:http2";
import { createServer as createSocketServer, type Server } from "node:net";
import { join } from "node:path";
import { CONTROL, FILE_SYNC } from "../../../provider/builder/buildkit/api";
import { fileSyncRoutes } from "../../../provider/builder/buildkit/session";
import { channelTo, clientOf, serve, toBuffer } from "../../../provider/rpc";
import { scratch } from "../../support/tree";
import { startRun } from "./support";

const cleanUps: (() => unknown)[] = [];
afterAll(() => cleanUps.forEach((cleanUp) => cleanUp()));

describe("the files of a session", () => {
  let diffCopy: ReturnType<typeof clientOf<typeof FILE_SYNC.methods>>["DiffCopy"];

  beforeAll(async () => {
    const root = scratch({
      "beside.txt": "outside the context",
      "app/Dockerfile": "FROM scratch\nCOPY src lib /\n",
      "app/.dockerignore": "**/*.key\n",
      "app/not-copied.txt": "",
      "app/src/a.txt": "a",
      "app/src/é b.md": "b",
      "app/src/private.key": "",
      "app/vendor/v1/c.txt": "c",
    });
    symlinkSync("vendor/v1", join(root, "app/lib"));
    symlinkSync(join(root, "beside.txt"), join(root, "app/src/out"));
    const { snapshot } = await startRun().plan(root, { app: { context: "app" } });
    const server = await serve(
      fileSyncRoutes(new Map([["context", snapshot.app!.context!]]), () => {}),
      String,
    );
    const channel = channelTo(`127.0.0.1:${server.port}`);
    diffCopy = clientOf(FILE_SYNC, channel).DiffCopy;
    cleanUps.push(channel.close, server.close);
  });

  /** Returns the paths that are listed, and the content of those that it asks for. */
  async function receive(headers: Record<string, string | string[]>, idsIn: (paths: string[]) => number[] = () => []) {
    const [stream, paths] = [diffCopy({ headers: { "dir-name": "context", ...headers } }), [] as string[]];
    let content = "";
    for await (const { type, stat, data } of stream) {
      content += String(data);
      if (stat) paths.push(String(stat.path));
      if (type !== "stat" || stat) continue;
      for (const id of idsIn(paths)) await stream.send({ type: "request", id });
      await stream.send({ type: "fin" });
    }
    return { paths: paths.join(" | "), content };
  }

  test.each<[Record<string, string | string[]>, string]>([
    [{}, "lib | src | src/a.txt | src/out | src/é b.md | vendor | vendor/v1 | vendor/v1/c.txt"],
    [{ followpaths: "lib/c.txt" }, "lib | vendor | vendor/v1 | vendor/v1/c.txt"],
    [{ followpaths: "l*" }, "lib | vendor | vendor/v1 | vendor/v1/c.txt"],
    [{ followpaths: "src%2F%C3%A9+b.md", "followpaths-encoded": "1" }, "src | src/é b.md"],
    [{ "include-patterns": "**/*.txt", "exclude-patterns": "vendor" }, "src | src/a.txt"],
    [{ "exclude-patterns": ["*", "!src/a.txt"], followpaths: "." }, "src | src/a.txt"],
    [{ followpaths: ["../beside.txt", "not-copied.txt", "src/private.key"] }, ""],
    [{ followpaths: "src/out" }, "src | src/out"],
  ])("a request with %j lists only what the snapshot has", async (headers, paths) => {
    expect(await receive(headers)).toEqual({ paths, content: "" });
  });

  test("a file is given by its place in the list, but not what a link leads to, and no other folder", async () => {
    const asking = (path: string) => receive({}, (paths) => [paths.indexOf(path)]);
    expect((await asking("src/a.txt")).content).toBe("a");
    await expect(asking("src/out")).rejects.toThrow("invalid file id 3");
    await expect(asking("src")).rejects.toThrow("invalid file id 1");
    await expect(receive({}, (paths) => [paths.length])).rejects.toThrow("invalid file id 8");
    await expect(receive({ "dir-name": ".." })).rejects.toThrow('no access allowed to dir ".."');
  });
});

describe("a builder that talks nonsense", () => {
  async function listening(server: Server): Promise<string> {
    const path = join(scratch(), "socket");
    await new Promise<void>((resolve) => server.listen(path, resolve));
    server.unref().on("connection", (socket) => {
      socket.unref().on("error", () => {});
    });
    return `unix://${path}`;
  }

  /** It describes itself well, and answers these methods with the bytes. It leaves all other calls waiting. */
  function answering(answers: Record<string, string>): Promise<string> {
    const workers = toBuffer(CONTROL.methods.ListWorkers[1], { workers: [{}] }).toString("hex");
    const all: Record<string, string> = { "Control/ListWorkers": `0000000002${workers}`, ...answers };
    return listening(
      createServer().on("stream", (stream: ServerHttp2Stream, { ":path": path = "" }) => {
        const hex = all[path.split(".").at(-1)!];
        stream.on("error", () => {});
        if (hex === undefined) return;
        stream.respond({ ":status": 200, "grpc-status": 0 });
        stream.end(Buffer.from(hex, "hex"));
      }),
    );
  }

  const build = async (builder: string) =>
    startRun().build(scratch({ Dockerfile: "FROM scratch\n" }), { app: {} }, { builder });

  test("is down if it does not speak HTTP/2, or says nothing", async () => {
    const { describe } = startRun({ PULUMI_BAKE_BUILDER_TIMEOUT: "1" }).buildkit;
    const web = await listening(createSocketServer((socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n")));
    await expect(describe(web)).rejects.toThrow(`the builder at ${web} does not answer: `);
    await expect(describe(await listening(createSocketServer()))).rejects.toThrow("it was silent for 1 s");
  });

  test.each<[string, Record<string, string>]>([
    ["its description", { "Control/ListWorkers": "00000000020a7f" }],
    ["the solve's answer", { "Control/Solve": "00000000020a7f" }],
    [
      "the frontend's result",
      {
        "LLBBridge/Ping": "0000000000",
        "LLBBridge/Solve": "00000000041a021a7f",
        "LLBBridge/Return": "0000000000",
        "Control/Status": "",
      },
    ],
    ["the status", { "LLBBridge/Ping": "0000000000", "Control/Status": "ffffffffff" }],
    ["the session", { "Control/Session": "00000000020a7f" }],
  ])("fails the build if %s is malformed", async (_, answers) => {
    await expect(build(await answering(answers))).rejects.toThrow("a malformed message arrived");
  });
});
