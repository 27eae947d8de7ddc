// Opens a stream of bytes to a daemon. None of them keeps the process alive.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, isIP, type Socket } from "node:net";
import { Duplex } from "node:stream";
import { codeOf } from "../../../text";

/** Paths of PEM files, under the names of buildx's `remote` driver. */
export interface Tls {
  cacert?: string;
  cert?: string;
  key?: string;
  servername?: string;
  insecure?: boolean;
}

/** A socket, or the arguments of a `docker` command whose standard input and output lead to the daemon. */
export type Dialing = { address: string; tls?: Tls } | { docker: string[] };

export interface DialOptions {
  variables: NodeJS.ProcessEnv;
  /** Destroys the stream, whenever it aborts. */
  signal: AbortSignal;
  /** buildx has begun to start the builder, for which it may have to pull an image. */
  onBoot?(): void;
}

export async function dial(dialing: Dialing, options: DialOptions): Promise<Duplex> {
  const { signal } = options;
  signal.throwIfAborted();
  const stream = "docker" in dialing ? pipesOf(dialing.docker, options) : socketTo(dialing.address, dialing.tls);
  const destroy = (): void => void stream.destroy();
  signal.addEventListener("abort", destroy);
  stream.on("error", () => {}).once("close", () => signal.removeEventListener("abort", destroy));
  if ("address" in dialing) await once(stream, "encrypted" in stream ? "secureConnect" : "connect", { signal });
  return stream;
}

function socketTo(address: string, tls: Tls | undefined): Socket {
  if (address.startsWith("unix://")) return connect(address.slice("unix://".length)).unref();
  const { hostname, port } = new URL(address);
  const place = { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port) };
  if (!tls) return connect(place).setNoDelay().unref();
  const [ca, cert, key] = [tls.cacert, tls.cert, tls.key].map((path) => (path ? readFileSync(path) : undefined));
  const { connect: connectTls, checkServerIdentity } = require("node:tls") as typeof import("node:tls");
  const name = tls.servername || place.host;
  const identity = {
    servername: isIP(name) ? undefined : name,
    checkServerIdentity: (_: string, peer: Parameters<typeof checkServerIdentity>[1]) =>
      checkServerIdentity(name, peer),
  };
  return connectTls({ ...place, ...identity, ca, cert, key, rejectUnauthorized: !tls.insecure })
    .setNoDelay()
    .unref();
}

/** The command ends when its input does, so it cannot outlive this process. */
function pipesOf(args: string[], { variables, onBoot }: DialOptions): Duplex {
  // In a group of its own, it is spared the Ctrl-C that Pulumi answers by letting builds finish.
  const child = spawn("docker", args, { env: variables, detached: process.platform !== "win32", windowsHide: true });
  const { stdin, stdout, stderr } = child;
  const stream = new Duplex({
    read: () => void stdout.resume(),
    write: (chunk, _, done) => void stdin.write(chunk, () => done()),
    final: (done) => void stdin.end(done),
    destroy(error, done) {
      for (const pipe of [stdin, stdout]) pipe.destroy();
      try {
        // `docker` starts buildx as its child, so the signal goes to the group.
        if (child.pid && child.exitCode === null && child.signalCode === null) process.kill(-child.pid);
      } catch {
        // It has just ended.
      }
      done(error);
    },
  });
  let said = "";
  stdin.on("error", () => {});
  stdout.on("data", (chunk: Buffer) => stream.push(chunk) || stdout.pause());
  stderr.setEncoding("utf8").on("data", (text: string) => {
    said = (said + text).slice(-4096);
    if (text.includes("booting buildkit")) onBoot?.();
  });
  child.on("error", (error) =>
    stream.destroy(
      codeOf(error) === "ENOENT" ? new Error("it is reached through docker, which is not on PATH") : error,
    ),
  );
  child.on("close", (status) => {
    const complaint = /^ERROR: (.*)/ms.exec(said)?.[1] ?? said;
    if (status === 0) stream.push(null);
    else stream.destroy(new Error(complaint.trim() || "docker was ended"));
  });
  for (const handle of [child, stdin, stdout, stderr]) (handle as unknown as Socket).unref();
  return stream;
}
