// The dynamic provider, as `pulumi-bake/provider`. A preview loads nothing of what builds.
import { randomBytes } from "node:crypto";
import type { dynamic } from "@pulumi/pulumi";
import { messageOf } from "../../text/error";
import { check } from "../../lifecycle/check";
import { operate } from "../../lifecycle/context";
import { diff } from "../../lifecycle/diff";
import { endWithEngine } from "../engine";
import type { Inputs } from "../../lifecycle/inputs";
import { openState, type State } from "../../lifecycle/state";
import { fromWire, toWire } from "./wire";

const open = (stored: State): State => openState(fromWire(stored));

async function apply(id: string, olds: State | undefined, news: Inputs): Promise<State> {
  const { apply } = require("../../lifecycle/apply") as typeof import("../../lifecycle/apply");
  const inputs = fromWire(news);
  return toWire(await operate(inputs, (context) => apply(id, olds && open(olds), inputs, context)));
}

/** Pulumi prints what these operations throw twice over, the second time as its stack. */
async function withoutStack<T>(operation: () => Promise<T>): Promise<T> {
  try {
    return await operation();
  } catch (error) {
    throw Object.assign(new Error(messageOf(error)), { stack: "", toString: () => "pulumi-bake failed" });
  }
}

const provider: Required<Omit<dynamic.ResourceProvider<Inputs, State>, "configure">> = {
  async check(olds, news) {
    const [before, inputs] = [olds.__run ? fromWire(olds) : undefined, fromWire(news)];
    try {
      return { inputs: toWire(await operate(inputs, (context) => check(before, inputs, context))) };
    } catch (error) {
      return { failures: [{ property: "", reason: messageOf(error) }] };
    }
  },

  diff: (_, olds, news) =>
    withoutStack(async () => {
      const [state, inputs] = [open(olds), fromWire(news)];
      const masks = [...(state.__run.masks ?? []), ...(inputs.__run.masks ?? [])];
      const masked = { ...inputs, __run: { ...inputs.__run, masks } };
      return { changes: await operate(masked, (context) => diff(state, inputs, context)) };
    }),

  async create(inputs) {
    const id = randomBytes(8).toString("hex");
    return { id, outs: await apply(id, undefined, inputs) };
  },

  update: async (id, olds, news) => ({ outs: await apply(id, olds, news) }),

  read: (id, stored) =>
    withoutStack(async () => {
      const { read } = require("../../lifecycle/read") as typeof import("../../lifecycle/read");
      const state = open(stored!);
      const found = await operate(state, (context) => read(state, context));
      return found ? { id, props: toWire(found) } : { id: "" };
    }),

  delete: (id, stored) =>
    withoutStack(async () => {
      const { remove } = require("../../lifecycle/delete") as typeof import("../../lifecycle/delete");
      const state = open(stored);
      await operate(state, (context) => remove(id, state, context));
    }),
};

endWithEngine();

export = provider;
