// When a failed request is sent again, and after what pause.
import { setTimeout as sleep } from "node:timers/promises";
import { secondsIn, type Environment } from "../text";
import { hasCode, RegistryError } from "./error";

/** The limits on retries and waits. Times are in milliseconds. */
export interface RetryPolicy {
  /** The most times that a request is sent. */
  attempts: number;
  /** The pause before the second attempt. Each later one is twice as long. */
  pause: number;
  /** How long a connection may stay idle. */
  timeout: number;
  /** Aborts every request and pause, which then throw its reason. */
  signal?: AbortSignal;
}

const TIMEOUT_VARIABLE = "PULUMI_BAKE_REGISTRY_TIMEOUT";
const DEFAULT_SECONDS = 30;

export function retryPolicyOf(environment: Environment, given: Partial<RetryPolicy> = {}): RetryPolicy {
  const timeout = given.timeout ?? secondsIn(environment, TIMEOUT_VARIABLE, DEFAULT_SECONDS) * 1000;
  return { attempts: given.attempts ?? 5, pause: given.pause ?? timeout / 120, timeout, signal: given.signal };
}

/** Runs `work`, and again after each transient error, until the policy's attempts are used up. */
export async function retrying<T>(
  retry: RetryPolicy,
  work: () => Promise<T>,
  shouldRetry = (error: RegistryError) => error.transient,
): Promise<T> {
  const { attempts, timeout } = retry;
  for (let tried = 1, spent = 0; ; tried++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof RegistryError && shouldRetry(error))) throw error;
      const giveUp = (why: string) => new RegistryError(error.subject, `${error.detail} (${why})`, error.details);
      const { retryAfter = 0 } = error.details;
      // A timeout has already cost a long wait, so it counts as two attempts.
      spent += hasCode(error, "TIMEOUT") ? 2 : 1;
      if (spent >= attempts) throw tried > 1 ? giveUp(`tried ${tried} times`) : error;
      if (retryAfter > 2 * timeout) throw giveUp(`it asks for a pause of ${Math.ceil(retryAfter / 1000)} s`);
      await pauseBefore(tried + 1, retry, retryAfter);
    }
  }
}

export async function pauseBefore(attempt: number, { pause, signal }: RetryPolicy, least = 0): Promise<void> {
  // Jitter keeps the images of one stack from retrying at the same moment.
  const length = least + pause * 2 ** (attempt - 2) * (0.5 + Math.random() / 2);
  await sleep(length, undefined, { signal }).catch(() => signal?.throwIfAborted());
}

/** A Retry-After header, which holds seconds or a date, in milliseconds from now. */
export function parseRetryAfter(header: string | undefined): number | undefined {
  if (!header) return undefined;
  const wait = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}
