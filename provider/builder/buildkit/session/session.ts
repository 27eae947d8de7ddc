// A session: the builder's way to call us. We are the gRPC server of a connection inside the messages of one call.
import { randomBytes } from "node:crypto";
import { Duplex } from "node:stream";
import { clientOf, routesOf, serveOver, type Channel, type Route } from "../../../rpc";
import { messageOf } from "../../../text";
import { CONTROL, HEALTH } from "../api";

const HEADER = "x-docker-expose-session-";
/** Docker's engine takes messages of up to 4 MB. */
const LARGEST_MESSAGE = 2 ** 20;

/** For a session or a build. BuildKit asks for no file of a session whose id it has seen before. */
export const newId = (): string => randomBytes(13).toString("hex");

/**
 * Serves the routes until the signal aborts. `ended` rejects if the builder ends the session before that.
 * @param sharedKey Selects the builder's stored copy of the files, against which it asks only for those that differ.
 */
export function openSession(
  channel: Channel,
  { routes, sharedKey, signal }: { routes: Route[]; sharedKey: string; signal: AbortSignal },
): { id: string; ended: Promise<void> } {
  const id = newId();
  const all = [...routes, ...routesOf(HEALTH, { Check: () => ({ status: "serving" }) })];
  const headers = {
    [`${HEADER}uuid`]: id,
    [`${HEADER}sharedkey`]: sharedKey,
    [`${HEADER}grpc-method`]: all.map(([path]) => path),
  };
  const call = clientOf(CONTROL, channel).Session({ headers, signal });

  async function send(data: Buffer): Promise<void> {
    for (let at = 0; at < data.length; at += LARGEST_MESSAGE)
      await call.send({ data: data.subarray(at, at + LARGEST_MESSAGE) });
  }
  const connection = new Duplex({
    // The inner connection has flow control of its own.
    read() {},
    writev: (writes, done) =>
      void send(Buffer.concat(writes.map(({ chunk }) => chunk as Buffer))).then(() => done(), done),
  });
  serveOver(
    connection.on("error", () => {}),
    all,
    messageOf,
  );

  async function receive(): Promise<void> {
    try {
      for await (const { data } of call) connection.push(data);
    } finally {
      connection.destroy();
    }
    throw new Error("the builder ended the session");
  }
  return { id, ended: receive() };
}
