// What all calls to one process of the plugin share.
import type { Spec } from "../../spec";
import * as lifecycle from "../../lifecycle";
import { openLog, type Send } from "../engine";
import type { ProviderConfig } from "./config";

export interface Host {
  run: lifecycle.Run;
  send: Send;
  config: ProviderConfig;
  /** `URN::ID` of the provider resource that this process serves. */
  reference?: string;
  /** The engine does not tell `Check`. This is set once a call or an unknown input suggests it, and `run.isPreview` once it is sure. */
  isPreview: boolean;
  /** By URN: what `Diff` found, for the preview of the update. */
  plans: Map<string, lifecycle.Plan>;
  /** By URN: the targets that a Target needs, from its `Check`. */
  needed: Map<string, Spec[]>;
}

/** @param timeout In seconds, from the resource option `customTimeouts`. */
export async function operate<T>(
  { run, send }: Host,
  { urn, timeout }: { urn: string; timeout?: number },
  specs: [Spec, ...(Spec | undefined)[]],
  operation: (session: lifecycle.Session) => Promise<T>,
): Promise<T> {
  const log = openLog(urn, send);
  const signal = timeout ? AbortSignal.timeout(Math.ceil(timeout * 1000)) : undefined;
  try {
    return await lifecycle.operate({ run, key: urn, log, signal }, specs, operation);
  } catch (error) {
    if (!signal?.aborted) throw error;
    const message = `target "${specs[0].name}" was stopped after ${timeout} s, which is its limit in customTimeouts`;
    throw new lifecycle.Failure(message, error as lifecycle.Failure);
  } finally {
    await log.close();
  }
}
