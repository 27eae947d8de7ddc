// A registry client on the store.
import { RegistryError, runtimeIn, type Registry } from "../../../../provider/registry";
import { PLATFORM, split, type Store } from "./store";

/** @param isRefused Whether the repository of a reference turns this client down. */
export function fakeRegistry(store: Store, isRefused: (reference: string) => boolean): Registry {
  const ask = <T>(reference: string, work: () => T): Promise<T> =>
    store.request(reference, () => {
      if (isRefused(reference)) throw new RegistryError(split(reference).name, "access is denied", { status: 403 });
      return work();
    });
  const markerOf = (image: string, statement: string): string => `${split(image).digest} ${statement}`;
  const childrenOf = (reference: string): string[] => [store.manifestOf(reference)?.member ?? []].flat();
  const notFound = (reference: string): never => {
    throw new RegistryError(split(reference).name, `${reference} was not found`, { status: 404 });
  };

  return {
    digestOf: (reference) => ask(reference, () => store.digestOf(reference)),

    inspect: (reference) =>
      ask(reference, () => {
        const digest = store.digestOf(reference);
        if (!digest) return undefined;
        return { digest, platformDigests: { [PLATFORM]: store.manifestOf(reference)!.member ?? digest } };
      }),

    isComplete: (reference) => ask(reference, () => Boolean(store.pull(reference))),
    compressedSize: async () => undefined,

    async runtimeOf(reference) {
      const digest = await ask(reference, () => store.pull(reference) && store.digestOf(reference));
      return digest ? runtimeIn(digest, store.read) : undefined;
    },

    baseConfigOf: (reference) =>
      ask(reference, () => (store.pull(reference) ? { onbuild: false, variables: [] } : notFound(reference))),

    async copy(source, tag) {
      // Like the real client, it looks at the tag first only for a copy to another repository.
      const isRight = (): boolean => store.digestOf(tag) === split(source).digest && Boolean(store.pull(tag));
      if (split(source).name !== split(tag).name && (await ask(tag, isRight))) return "done";
      const digest = await ask(source, () => store.pull(source) && store.digestOf(source));
      if (!digest) return "missing";
      await ask(tag, () => store.putTag(tag, digest));
      return "done";
    },

    addMarker: (image, statement) =>
      ask(image, () => {
        if (!store.digestOf(image)) notFound(image);
        store.repositoryOf(image).markers.add(markerOf(image, statement));
      }),

    hasMarker: (image, statement) =>
      ask(
        image,
        () => Boolean(store.digestOf(image)) && store.repositoryOf(image).markers.has(markerOf(image, statement)),
      ),

    async deleteImage(image, { ownerTag, tags: own, usedBy }) {
      const { tags } = store.repositoryOf(image);
      const digest = await ask(image, () => store.digestOf(image));
      if (!digest) return { deleted: true };
      const isOthers = ([tag, held]: [string, string]): boolean => held === digest && ![ownerTag, ...own].includes(tag);
      if (usedBy || (await ask(image, () => [...tags].some(isOthers)))) {
        await ask(image, () => tags.get(ownerTag) === digest && tags.delete(ownerTag));
        return { deleted: false, shared: true, reason: "it is in use" };
      }
      await ask(image, () => store.remove(image));
      return ask(image, () => ({ deleted: true }));
    },

    listTags: (repository) =>
      ask(repository, () =>
        [...store.repositoryOf(repository).tags].map(([tag, digest]) => ({
          tag,
          digest,
          children: childrenOf(`${repository}@${digest}`),
        })),
      ),

    childrenOf: (reference) => ask(reference, () => (store.digestOf(reference) ? childrenOf(reference) : undefined)),

    async pruneImage(image, { children, markers }) {
      await ask(image, () => store.remove(image));
      for (const statement of markers) store.repositoryOf(image).markers.delete(markerOf(image, statement));
      for (const child of children) await ask(image, () => store.remove(`${split(image).name}@${child}`));
      return { deleted: true };
    },

    checkLogin: (repository) =>
      ask(repository, () => ({ ok: true, refused: false, detail: "" })).catch(({ status, message }: RegistryError) => ({
        ok: false,
        refused: status === 403,
        detail: message,
      })),
  };
}
