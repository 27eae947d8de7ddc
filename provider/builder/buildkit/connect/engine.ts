// The few calls of the Docker Engine API that a build needs.
import { request, type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import { createInterface } from "node:readline";
import { Readable, type Duplex } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import * as z from "zod/mini";
import { parseReference, type Credential } from "../../../registry";
import { BakeError, clip } from "../../../text";
import { RuntimeConfig, parseJson } from "../../backend";
import { dial, type Dialing, type DialOptions } from "./dial";

export type DockerEngine = DialOptions & { dialing: Dialing };

const text = z.optional(z.string());
const Info = z.object({ DriverStatus: z.nullish(z.array(z.array(z.string()))) });
const Line = z.object({
  id: text,
  status: text,
  message: text,
  errorDetail: z.optional(z.object({ message: text })),
  progressDetail: z.optional(z.object({ current: z.optional(z.number()) })),
  aux: z.optional(z.object({ Digest: text })),
});
type Line = z.infer<typeof Line>;

interface Call {
  method: "GET" | "POST";
  path: string;
  headers?: OutgoingHttpHeaders;
  body?: AsyncIterable<Buffer>;
}

async function call(engine: DockerEngine, { body, ...rest }: Call): Promise<IncomingMessage> {
  const stream = await dial(engine.dialing, engine);
  return new Promise((resolve, reject) => {
    const sent = request({ ...rest, host: "docker", createConnection: () => stream }).on("error", reject);
    sent.on("response", resolve).on("upgrade", (response, _, head) => (stream.unshift(head), resolve(response)));
    if (body) pipeline(Readable.from(body), sent).catch(reject);
    else sent.end();
  });
}

/** A connection to the engine's own BuildKit. Undefined if it has none, as Podman. */
export async function dialBuildKit(engine: DockerEngine): Promise<Duplex | undefined> {
  const headers = { connection: "Upgrade", upgrade: "h2c" };
  const { statusCode, socket } = await call(engine, { method: "POST", path: "/grpc", headers });
  if (statusCode === 101) return socket;
  socket.destroy();
  if (statusCode !== 404) throw new Error(`the engine answers ${statusCode}`);
  return undefined;
}

export async function hasContainerdStore(engine: DockerEngine): Promise<boolean> {
  const info = parseJson(Info, await buffer(await call(engine, { method: "GET", path: "/info" })));
  return Boolean(info?.DriverStatus?.some((pair) => pair.join() === "driver-type,io.containerd.snapshotter.v1"));
}

export async function storedConfigOf(
  engine: DockerEngine,
  image: string,
): Promise<{ Config?: RuntimeConfig } | undefined> {
  // Only a well-formed name may become part of the path.
  parseReference(image);
  const answer = await buffer(await call(engine, { method: "GET", path: `/images/${image}/json` }));
  return parseJson(z.object({ Id: z.string(), Config: RuntimeConfig }), answer);
}

export async function loadImage(engine: DockerEngine, body: AsyncIterable<Buffer>): Promise<void> {
  const headers = { "content-type": "application/x-tar" };
  await follow(await call(engine, { method: "POST", path: "/images/load?quiet=1", headers, body }), () => {});
}

/** Returns the digest that the registry has for it. */
export async function pushImage(
  engine: DockerEngine,
  image: string,
  { username, password, identityToken, registryToken }: Credential,
  onLayer: (id: string, bytesSent: number) => void,
): Promise<string | undefined> {
  const { name, tag = "latest" } = parseReference(image);
  const login = JSON.stringify({ username, password, identitytoken: identityToken, registrytoken: registryToken });
  // Go's URL alphabet, which unlike Node's keeps the padding.
  const headers = {
    "x-registry-auth": Buffer.from(login).toString("base64").replaceAll("+", "-").replaceAll("/", "_"),
  };
  let digest: string | undefined;
  await follow(await call(engine, { method: "POST", path: `/images/${name}/push?tag=${tag}`, headers }), (line) => {
    if (line.id && line.progressDetail?.current) onLayer(line.id, line.progressDetail.current);
    digest = line.aux?.Digest ?? /: digest: (sha256:\w+)/.exec(line.status ?? "")?.[1] ?? digest;
  });
  return digest;
}

/** The engine reports progress, and an error too, as lines of JSON. */
async function follow(response: IncomingMessage, onLine: (line: Line) => void): Promise<void> {
  if (response.statusCode !== 200) {
    const body = await buffer(response);
    throw new BakeError(
      parseJson(Line, body)?.message ?? `Docker answers ${response.statusCode}: ${clip(String(body))}`,
    );
  }
  for await (const written of createInterface({ input: response })) {
    const line = parseJson(Line, written) ?? {};
    if (line.errorDetail) throw new BakeError(line.errorDetail.message ?? written);
    onLine(line);
  }
  if (!response.complete) throw new BakeError("Docker ended the connection before it had finished");
}
