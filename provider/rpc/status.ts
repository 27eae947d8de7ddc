// How a gRPC call ends: a code, a text and details, in the headers that close it.
import type { IncomingHttpHeaders, OutgoingHttpHeaders } from "node:http2";
import { bytes, fromBuffer, int32, many, message, one, string, toBuffer } from "./protobuf";

export const CODE = { ok: 0, cancelled: 1, unknown: 2, notFound: 5, unimplemented: 12, internal: 13, unavailable: 14 };

/** A message that comes with an error, for the caller to act on. */
export interface StatusDetail {
  /** Its full name, such as `pulumirpc.ErrorResourceInitFailed`. */
  type: string;
  value: Buffer;
}

/** What a call rejects with. */
export class RpcError extends Error {
  constructor(
    text: string,
    readonly code: number = CODE.unknown,
    readonly details: StatusDetail[] = [],
  ) {
    super(text);
  }
}

/** A handler throws it to choose the code and the details. The failure of a call that the handler made is not passed on so. */
export class StatusError extends RpcError {}

/** `google.rpc.Status`. */
export const RpcStatus = message({
  code: one(1, int32),
  message: one(2, string),
  details: many(3, message({ typeUrl: one(1, string), value: one(2, bytes) })),
});

export function headersOf({ message: text, code, details }: RpcError): OutgoingHttpHeaders {
  // Half a surrogate pair, as in a line that was cut short, has no encoding.
  const headers = { "grpc-status": code, "grpc-message": encodeURIComponent(Buffer.from(text).toString()) };
  if (!details.length) return headers;
  const packed = details.map(({ type, value }) => ({ typeUrl: `type.googleapis.com/${type}`, value }));
  const status = toBuffer(RpcStatus, { code, message: text, details: packed });
  return { ...headers, "grpc-status-details-bin": status.toString("base64") };
}

/** Undefined if the call went well. */
export function errorIn(headers: IncomingHttpHeaders): RpcError | undefined {
  const { "grpc-status": code, "grpc-message": text = "", "grpc-status-details-bin": status = "" } = headers;
  if (code === String(CODE.ok)) return undefined;
  if (code === undefined) return new RpcError("the connection ended before the answer", CODE.unavailable);
  const decoded = String(text).replace(/(%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
  return new RpcError(
    decoded || `the call failed with gRPC's code ${Number(code)}`,
    Number(code),
    detailsIn(String(status)),
  );
}

function detailsIn(base64: string): StatusDetail[] {
  try {
    const { details } = fromBuffer(RpcStatus, Buffer.from(base64, "base64"));
    return details.map(({ typeUrl, value }) => ({ type: typeUrl.replace(/^.*\//, ""), value }));
  } catch {
    // The code and the text still say what went wrong.
    return [];
  }
}
