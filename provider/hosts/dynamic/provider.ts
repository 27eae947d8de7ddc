// The lifecycle behind the methods of a dynamic provider.
import { randomBytes } from "node:crypto";
import type { dynamic } from "@pulumi/pulumi";
import {
  ALWAYS_SECRET,
  asSecret,
  fromWire,
  hasVolatileTags,
  namesFingerprint,
  shownOf,
  storedPartOf,
  targetOf,
  toWire,
  withSecrets,
  type Properties,
  type Spec,
} from "../../spec";
import * as lifecycle from "../../lifecycle";
import { UNKNOWN } from "../../target";
import { messageOf } from "../../text";
import { hashesIn } from "../checked";
import { sanitize, openLog, type Send } from "../engine";
import { decodeInputs, type Inputs } from "./inputs";
import { writeForecast } from "./forecast-file";
import { LOADER } from "./loader";

/** Stored outputs: the lifecycle's state, and the URN for messages. */
type Outputs = Properties & { __run: { urn: string } };

type Provider = Required<Omit<dynamic.ResourceProvider<Inputs, Outputs>, "configure">>;

export function dynamicProvider(send: Send, run = lifecycle.openRun({ environment: process.env })): Provider {
  const open = (stored: Outputs): lifecycle.State => lifecycle.openState(fromWire(stored), process.cwd());
  /** By URN, from `check` for the `diff` that follows it. */
  const forecastPaths = new Map<string, string>();

  async function operate<T>(
    { urn }: { urn: string },
    specs: [Spec, Spec?],
    operation: (session: lifecycle.Session) => Promise<T>,
  ): Promise<T> {
    const log = openLog(urn, send);
    return lifecycle.operate({ run, key: urn, log }, specs, operation).finally(log.close);
  }

  async function preview(change: Parameters<typeof lifecycle.preview>[0], session: lifecycle.Session): Promise<void> {
    const [path, { spec }] = [forecastPaths.get(session.key), change];
    if (!path || !forecastPaths.delete(session.key) || change.plan.action === "none") return;
    const plan = await lifecycle.preview(change, session);
    const hasPlainTags = !namesFingerprint(targetOf(spec)) && !hasVolatileTags(spec);
    writeForecast(path, lifecycle.forecast({ ...change, plan }, session), hasPlainTags);
  }

  async function check(olds: Partial<Inputs>, news: Inputs): Promise<Inputs> {
    const { inputs, hidden, spec, hashes: ignored } = decodeInputs(news);
    const { mayLackFiles, forecastPath, ...lasting } = hidden;
    run.isPreview = forecastPath !== undefined;
    if (forecastPath) forecastPaths.set(hidden.urn, forecastPath);
    return operate(hidden, [spec], async (session) => {
      const found = await lifecycle.check(
        spec,
        { earlier: hashesIn({ sources: fromWire(olds.sources) })?.entries, mayLackFiles },
        session,
      );
      const hashes = found && {
        entries: ignored?.entries ?? found.entries,
        steps: inputs.steps ?? found.steps,
        ignored: ignored && true,
      };
      // The engine calls neither `diff` nor `create` in the preview of a new image, so `check` previews it.
      if (!olds.__run) await preview({ spec, hashes, plan: lifecycle.plan(undefined, spec, {}) }, session);
      const added = { sources: hashes?.entries ?? UNKNOWN, steps: hashes?.steps };
      const { volatile, group } = storedPartOf(spec);
      // In an inline program, Pulumi's SDK drops the secret marks from what a transform returns.
      const marked = (properties: Properties): Properties =>
        withSecrets(properties, [...ALWAYS_SECRET, ...(spec.secretPaths ?? [])], asSecret);
      return toWire({
        ...marked(inputs),
        ...withSecrets(added, lifecycle.pathsWithSecrets(spec, added), asSecret),
        directory: shownOf(spec, process.cwd()).directory,
        __run: marked({ ...lasting, volatile, group, sourcesIgnored: hashes?.ignored }),
      });
    });
  }

  async function apply(id: string, olds: Outputs | undefined, news: Inputs): Promise<Outputs> {
    const { hidden, spec, hashes } = decodeInputs(news);
    const store = (state: lifecycle.State): Outputs => {
      const { stored, secretPaths } = lifecycle.storeState(state, process.cwd());
      return toWire({ ...withSecrets(stored, secretPaths, asSecret), __run: { urn: hidden.urn } });
    };
    try {
      const state = olds && open(olds);
      const change = { id, state, spec, hashes: hashes! };
      return store(await operate(hidden, [spec, state?.spec], (session) => lifecycle.apply(change, session)));
    } catch (error) {
      const message = sanitize(messageOf(error));
      const state = error instanceof lifecycle.Failure ? error.state : undefined;
      // An error with these three fields is a partial failure: Pulumi stores the properties and updates again next time.
      const partial = state && { id, properties: { ...store(state), __provider: LOADER }, reasons: [message] };
      throw Object.assign(new Error(message), partial);
    }
  }

  return {
    check: (olds, news) =>
      check(olds, news).then(
        (inputs) => ({ inputs }),
        (error: unknown) => ({ failures: [{ property: "", reason: sanitize(messageOf(error)) }] }),
      ),

    diff: (id, olds, news) =>
      withoutStack(() => {
        const [state, { hidden, spec, hashes }] = [open(olds), decodeInputs(news)];
        return operate(hidden, [spec, state.spec], async (session) => {
          const plan = await lifecycle.diff({ id, state, spec, hashes }, session);
          await preview({ state, spec, hashes, plan }, session);
          return { changes: plan.action !== "none" };
        });
      }),

    async create(inputs) {
      const id = randomBytes(8).toString("hex");
      return { id, outs: await apply(id, undefined, inputs) };
    },

    update: async (id, olds, news) => ({ outs: await apply(id, olds, news) }),

    // The rest of the state stays as it was stored, so that a refresh which finds nothing changes nothing.
    read: (id, stored) =>
      withoutStack(async () => {
        const state = open(stored!);
        const drift = await operate(stored!.__run, [state.spec], (session) => lifecycle.refresh(state, session));
        return drift ? { id, props: toWire({ ...fromWire(stored!), ...drift }) } : { id: "" };
      }),

    delete: (id, stored) =>
      withoutStack(() => {
        const state = open(stored);
        return operate(stored.__run, [state.spec], (session) => lifecycle.destroy(id, state, session));
      }),
  };
}

/** Pulumi prints an error of these operations twice, as its message and as its stack, so the stack is emptied. */
async function withoutStack<T>(operation: () => Promise<T>): Promise<T> {
  try {
    return await operation();
  } catch (error) {
    throw Object.assign(new Error(sanitize(messageOf(error))), { stack: "", toString: () => "pulumi-bake failed" });
  }
}
