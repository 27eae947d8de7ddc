// The in-memory builder, on which the lifecycle's tests rest, keeps the contract of the real ones.
import { randomUUID } from "node:crypto";
import * as sources from "../../provider/sources";
import { openWorld } from "../lifecycle/model/fakes";
import { requestOf } from "./builds";
import { builderContract } from "./contract";

builderContract(() => {
  const { store, openTools } = openWorld();
  return {
    builder: openTools().builder(),
    plan: (...args) => requestOf(sources, ...args),
    base: "scratch",
    repository: () => `127.0.0.1:1/${randomUUID()}`,
    digestOf: async (reference) => store.digestOf(reference),
    holds: async (reference, text) => JSON.stringify(store.pull(reference).content.layers).includes(text),
  };
});
