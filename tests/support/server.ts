import http from "node:http";
import https from "node:https";
import type { AddressInfo } from "node:net";

export interface Served {
  /** `127.0.0.1:port` */
  host: string;
  server: http.Server;
  close(): Promise<void>;
}

const open: Served[] = [];
afterAll(() => Promise.all(open.map((served) => served.close())));

/** A server on loopback. It is closed after the last test of the file, if not before. */
export async function serve(listener: http.RequestListener, tls?: https.ServerOptions): Promise<Served> {
  const server = tls ? https.createServer(tls, listener) : http.createServer(listener);
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const close = () => new Promise<void>((resolve) => server.close(() => resolve()).closeAllConnections());
  const served = { host: `127.0.0.1:${(server.address() as AddressInfo).port}`, server, close };
  open.push(served);
  return served;
}

/** An answer of our own making. A body that is no text goes as JSON. */
export interface Canned {
  status: number;
  headers?: Record<string, string>;
  body?: unknown;
}

export function send(response: http.ServerResponse, { status, headers, body = "" }: Canned): void {
  const raw = typeof body === "string" || Buffer.isBuffer(body);
  response.writeHead(status, { "content-type": raw ? "text/plain" : "application/json", ...headers });
  response.end(raw ? body : JSON.stringify(body));
}

/** An error in the form of the distribution spec. */
export function refusal(status: number, code: string, message: string, headers?: Record<string, string>): Canned {
  return { status, headers, body: { errors: [{ code, message }] } };
}
