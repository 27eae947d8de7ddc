// One build on the builder, which we steer through its gateway as a frontend would. That is what lets one target's
// result become another's context.
import { setMaxListeners } from "node:events";
import { CODE, clientOf, type Channel, type Encodable, type Route, type RpcClient } from "../../../rpc";
import { messageOf } from "../../../text";
import type { SolveStatus } from "../../backend";
import { CONTROL, GATEWAY, type SolveRequest } from "../api";
import { newId, openSession } from "../session";

export interface GatewayPlan {
  request: Encodable<typeof SolveRequest>;
  routes: Route[];
  sharedKey: string;
  onStatus(status: SolveStatus): void;
}

export interface Gateway {
  calls: RpcClient<typeof GATEWAY.methods>;
  /** The ids of the builder's capabilities. */
  capabilities: Promise<Set<string>>;
  /** Has the builder run the rest of the result's steps, and export it. Returns what the exporters say. */
  finish(result: Buffer): Promise<Map<string, string>>;
  /** Must follow in any case. It never rejects, and resolves when the last status has been passed on. */
  close(error?: unknown): Promise<void>;
}

/** How long the status may be silent after the build has ended, before we take it to be complete. */
const LAST_STATUS_MS = 5000;

/** The signal cancels the build. */
export function openGateway(
  channel: Channel,
  { request, routes, sharedKey, onStatus }: GatewayPlan,
  cancel: AbortSignal,
): Gateway {
  const [closed, failed] = [new AbortController(), new AbortController()];
  const signal = AbortSignal.any([cancel, closed.signal]);
  const [ref, control] = [newId(), clientOf(CONTROL, channel, { signal })];
  const fail = (error: unknown): void => failed.abort(error);
  // Nothing can go on without the session or the status. The solve says best why they ended, if it ends too.
  const failSoon = (error: unknown): void => void setTimeout(() => closed.abort(error), 1000).unref();

  const session = openSession(channel, { routes, sharedKey, signal });
  session.ended.catch(failSoon);
  const solved = control.Solve({ ...request, ref, session: session.id });
  // A request that is refused at once leaves the gateway's calls waiting for a build that never starts.
  solved.catch(fail);
  const steering = AbortSignal.any([signal, failed.signal]);
  setMaxListeners(0, signal, steering);
  const calls = clientOf(GATEWAY, channel, { signal: steering, headers: { "buildkit-controlapi-buildid": ref } });

  let [hasStarted, hasReturned, silence] = [false, false, undefined as NodeJS.Timeout | undefined];
  const capabilities = calls.Ping({}).then((pong) => {
    hasStarted = true;
    return new Set(pong.capabilities.filter(({ enabled }) => enabled).map(({ id }) => id));
  });
  async function followStatus(): Promise<void> {
    await capabilities;
    for await (const status of control.Status().end({ ref })) {
      silence?.refresh();
      onStatus(status);
    }
  }
  const followed = followStatus().catch(failSoon);

  return {
    calls,
    capabilities,
    async finish(result) {
      await calls.Return({ result });
      hasReturned = true;
      return (await solved).exported;
    },
    async close(error) {
      silence = setTimeout(() => closed.abort(), LAST_STATUS_MS);
      // The builder's history then has the cause, and the builder ends the status.
      const status = { code: CODE.unknown, message: messageOf(error ?? "the build was not finished") };
      if (hasStarted && !hasReturned) await calls.Return({ error: status }).catch(() => {});
      if (hasStarted) await followed;
      clearTimeout(silence);
      closed.abort();
    },
  };
}
