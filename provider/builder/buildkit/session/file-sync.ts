// Sends a snapshot by fsutil's protocol: we list every path, and the builder asks for the files that its copy lacks.
import {
  CODE,
  StatusError,
  routesOf,
  type Decoded,
  type Encodable,
  type Messages,
  type Metadata,
  type Route,
} from "../../../rpc";
import type { LocalMount, SnapshotEntry } from "../../../sources";
import { bytesOf, textOf } from "../../../text";
import { FILE_SYNC, type FileStat, type Packet } from "../api";
import { selectEntries } from "./select";

type Packets = Messages<Decoded<typeof Packet>, Encodable<typeof Packet>>;

/** Go's `FileMode` for each type of `st_mode`. A socket is sent as an empty file. */
const GO_TYPES: Record<number, number> = {
  0o04: 2 ** 31,
  0o12: 2 ** 27,
  0o06: 2 ** 26,
  0o02: 2 ** 26 + 2 ** 21,
  0o01: 2 ** 25,
};
/** Setuid, setgid and sticky. */
const GO_BITS = [
  [0o4000, 2 ** 23],
  [0o2000, 2 ** 22],
  [0o1000, 2 ** 20],
] as const;

/**
 * The builder names a file only by its place in our list, so it can ask for nothing outside the snapshot.
 * @param onFault Hears of a file that cannot be read as it was planned.
 */
export function fileSyncRoutes(mounts: Map<string, LocalMount>, onFault: (error: unknown) => void): Route[] {
  return routesOf(FILE_SYNC, {
    async DiffCopy(packets, metadata) {
      const [name = ""] = valuesOf(metadata, "dir-name");
      const mount = mounts.get(name);
      if (!mount) throw new StatusError(`no access allowed to dir ${JSON.stringify(name)}`, CODE.notFound);
      const entries = selectEntries(mount.entries, {
        include: valuesOf(metadata, "include-patterns"),
        exclude: valuesOf(metadata, "exclude-patterns"),
        follow: valuesOf(metadata, "followpaths"),
      });
      await Promise.all([list(packets, entries), answer(packets, entries, onFault)]);
    },
  });
}

/** If one value is not ASCII, all are escaped as in a URL's query. */
function valuesOf(metadata: Metadata, name: string): string[] {
  if (!metadata(`${name}-encoded`).length) return metadata(name);
  const byteOf = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
  return metadata(name).map((value) =>
    textOf(Buffer.from(value.replaceAll("+", " ").replace(/%([\da-f]{2})/gi, byteOf), "latin1")),
  );
}

async function list(packets: Packets, entries: SnapshotEntry[]): Promise<void> {
  const firstOfInode = new Map<number | undefined, string>();
  for (const entry of entries) {
    await packets.send({ stat: statOf(entry, firstOfInode.get(entry.inode)) });
    if (entry.inode !== undefined && !firstOfInode.has(entry.inode)) firstOfInode.set(entry.inode, entry.path);
  }
  await packets.send({});
}

function statOf(
  { path, mode, size, mtimeNs, linkText }: SnapshotEntry,
  hardLinkTo?: string,
): Encodable<typeof FileStat> {
  const link = linkText ?? hardLinkTo;
  const linkName = link === undefined ? undefined : Buffer.from(bytesOf(link));
  const special = GO_BITS.reduce((sum, [bit, inGo]) => sum + (mode & bit ? inGo : 0), 0);
  return {
    path: Buffer.from(bytesOf(path)),
    mode: (GO_TYPES[mode >> 12] ?? 0) + special + (mode & 0o777),
    size: linkText === undefined ? size : linkName!.length,
    modified: mtimeNs,
    linkName,
  };
}

async function answer(packets: Packets, entries: SnapshotEntry[], onFault: (error: unknown) => void): Promise<void> {
  function* contentOf(entry: SnapshotEntry): Iterable<Buffer> {
    try {
      if (entry.kind === "file") yield* entry.read();
    } catch (error) {
      onFault(error);
      throw error;
    }
  }

  for await (const { type, id, data } of packets) {
    if (type === "fin") return packets.send({ type });
    if (type === "error") throw new Error(`error from receiver: ${String(data)}`);
    const entry = entries[id];
    if (type !== "request" || !entry || GO_TYPES[entry.mode >> 12]) throw new Error(`invalid file id ${id}`);
    // A packet with no data ends the file.
    for (const chunk of contentOf(entry)) if (chunk.length) await packets.send({ type: "data", id, data: chunk });
    await packets.send({ type: "data", id });
  }
}
