import { setTimeout as sleep } from "node:timers/promises";
import { secondsIn, type Environment } from "../text";
import { hasCode, RegistryError } from "./error";

/** How long to bear with a registry. Times are in milliseconds. */
export interface RetryPolicy {
  /** How often a request is sent at the most. */
  attempts: number;
  /** The pause before the second attempt. Each later one is twice as long. */
  pause: number;
  /** How long the registry may stay silent. */
  timeout: number;
  /** Ends every request and pause, which then throw its reason. */
  signal?: AbortSignal;
}

const TIMEOUT_VARIABLE = "PULUMI_BAKE_REGISTRY_TIMEOUT";
const DEFAULT_SECONDS = 30;

export function retryPolicyOf(environment: Environment, given: Partial<RetryPolicy> = {}): RetryPolicy {
  const timeout = given.timeout ?? secondsIn(environment, TIMEOUT_VARIABLE, DEFAULT_SECONDS) * 1000;
  return { attempts: given.attempts ?? 5, pause: given.pause ?? timeout / 120, timeout, signal: given.signal };
}

/** Runs `work` again after each fault that may pass, until patience ends. */
export async function retrying<T>(
  patience: RetryPolicy,
  work: () => Promise<T>,
  mayPass = (error: RegistryError) => error.transient,
): Promise<T> {
  const { attempts, timeout } = patience;
  for (let tried = 1, spent = 0; ; tried++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof RegistryError && mayPass(error))) throw error;
      const giveUp = (why: string) => new RegistryError(error.subject, `${error.detail} (${why})`, error.details);
      const { retryAfter = 0 } = error.details;
      // A hang has already cost a long wait, so it counts twice.
      spent += hasCode(error, "TIMEOUT") ? 2 : 1;
      if (spent >= attempts) throw tried > 1 ? giveUp(`tried ${tried} times`) : error;
      if (retryAfter > 2 * timeout) throw giveUp(`it asks for a pause of ${Math.ceil(retryAfter / 1000)} s`);
      await pauseBefore(tried + 1, patience, retryAfter);
    }
  }
}

export async function pauseBefore(attempt: number, { pause, signal }: RetryPolicy, least = 0): Promise<void> {
  // Jitter keeps the images of one stack from coming back all at once.
  const length = least + pause * 2 ** (attempt - 2) * (0.5 + Math.random() / 2);
  await sleep(length, undefined, { signal }).catch(() => signal?.throwIfAborted());
}

/** A Retry-After header, which holds seconds or a date, in milliseconds from now. */
export function parseRetryAfter(header: string | undefined): number | undefined {
  if (!header) return undefined;
  const wait = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}
