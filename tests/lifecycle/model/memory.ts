// The system in memory.
import { join } from "node:path";
import { applyPrune, planPrune, readStackExport } from "../../../provider/prune";
import { RegistryError } from "../../../provider/registry";
import { IMMUTABLE, filesOf, openWorld, split } from "./fakes";
import { memoryStack } from "./memory-stack";
import type { System } from "./system";

const PUSHED_TO = { first: "127.0.0.1:1/app", second: "127.0.0.1:2/app", immutable: `${IMMUTABLE}/app` };
const repositories = { ...PUSHED_TO, base: "127.0.0.1:4/base" };
const BASE = `${repositories.base}:1`;

/** @param root A folder for the checkouts, which one sequence after another may use. */
export function inMemory(root: string, driver: Parameters<typeof openWorld>[0]): System {
  const world = openWorld(driver);
  const { store, registry } = world;
  const stacks = [0, 1].map((index) => memoryStack(index, join(root, `${index}`), world, repositories));

  function deleteUntagged(name: string, sparesMembers: boolean) {
    const { digests, tags, markers } = store.repositoryOf(name);
    const members = [...tags.values()].map((digest) => store.manifestOf(`${name}@${digest}`).member);
    const spared = [...tags.values(), ...(sparesMembers ? members : [])];
    for (const digest of digests) if (!spared.includes(digest)) digests.delete(digest);
    for (const marker of markers) if (!sparesMembers || !digests.has(marker.split(" ")[0])) markers.delete(marker);
  }

  return {
    repositories,
    stacks,
    now: world.now,
    digestOf: async (reference) => store.digestOf(reference),
    async pull(reference) {
      const { layers, labels, history } = store.pull(reference)?.content ?? {};
      if (!layers) return undefined;
      const files = filesOf(layers);
      return {
        read: (name) => files[`/${name}`]?.text,
        isReadable: files["/f"].readable,
        label: labels.a,
        history: history.join(),
      };
    },
    tagsOf: async (repository) => Object.fromEntries(store.repositoryOf(repository).tags),
    memberOf: async (ref) => store.pull(ref) && `${split(ref).name}@${store.manifestOf(ref).member}`,
    moveTag: async (tag, to) => store.putTag(tag, store.digestOf(to)),
    deleteManifest: async (reference) => store.remove(reference),
    async pushBase(version) {
      const layers = [{ "/base": { text: `${version}`, readable: true } }];
      store.putTag(BASE, store.define({ content: { layers, labels: {}, history: [] } }));
    },
    memory: {
      manifests: () =>
        Object.values(PUSHED_TO).flatMap((name) =>
          [...store.repositoryOf(name).digests].map((digest) => `${name}@${digest}`),
        ),
      takeRewritten: () => store.rewritten.splice(0),
      emptyBuilder: () => void (world.cache = []),
      lagMirror: (lags) => void (lags ? world.mirrored.set(BASE, store.digestOf(BASE)) : world.mirrored.clear()),
      closeBase: (how) => void (how ? world.closed.set(repositories.base, how) : world.closed.clear()),
      deleteUntagged: (sparesMembers) =>
        Object.values(PUSHED_TO).forEach((name) => deleteUntagged(name, sparesMembers)),
      async prune(named, keep, fault) {
        world.inject(fault);
        const exports = named.map((index) =>
          readStackExport(`s${index}`, stacks[index].exported(), root, () => undefined),
        );
        try {
          const plan = await planPrune(
            exports.flatMap(({ resources }) => resources),
            { registry, keep },
          );
          return (await applyPrune(plan, { registry }))[0]?.reason;
        } catch (error) {
          if (error instanceof RegistryError) return error.message;
          throw error;
        }
      },
      deleteOurTags() {
        for (const { tags } of Object.values(PUSHED_TO).map((name) => store.repositoryOf(name)))
          for (const tag of tags.keys()) if (tag.startsWith("pulumi-bake-")) tags.delete(tag);
      },
    },
  };
}
