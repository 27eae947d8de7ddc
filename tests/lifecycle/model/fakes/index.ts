// Registries and a builder in memory, behind the lifecycle's own tools. The files are real, and so is their scan.
import type { Tools } from "../../../../provider/lifecycle";
import { fakeBuilder, type Daemon } from "./builder";
import { fakeRegistry } from "./registry";
import { Store, type RegistryFault } from "./store";

export { filesOf } from "./solver";
export { IMMUTABLE, split, type RegistryFault } from "./store";

export function openWorld(driver: Daemon["driver"] = "remote") {
  const store = new Store();
  /** The repositories that refuse our client, and whether the builder can still reach each. */
  const closed = new Map<string, "to us" | "to all">();
  const closureOf = (reference: string) => [...closed].find(([name]) => reference.startsWith(name))?.[1];
  let clock = 0;
  const daemon: Daemon = {
    ...{ driver, cache: [], mirrored: new Map(), jobs: [], duringBuild() {}, now: () => ++clock },
    cannotReach: (reference) => closureOf(reference) === "to all",
  };
  const registry = fakeRegistry(store, (reference) => closureOf(reference) !== undefined);
  const builder = fakeBuilder(daemon, store);

  return Object.assign(daemon, {
    ...{ store, closed, registry },
    openTools: (): Partial<Tools> => ({ builder: () => builder, registry: () => registry }),
    inject(fault?: RegistryFault | { kind: NonNullable<Daemon["fault"]> }): void {
      store.inject(fault && "at" in fault ? fault : undefined);
      daemon.fault = fault && !("at" in fault) ? fault.kind : undefined;
    },
    digestOf: (reference: string) => store.digestOf(reference),
    tagsOf: (repository: string) => [...store.repositoryOf(repository).tags.keys()],
    remove: (reference: string) => store.remove(reference),
  });
}
