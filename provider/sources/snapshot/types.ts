// A snapshot, in the shape in which BuildKit asks for local files.

/** By the name of each target of a build, linked ones included. */
export type Snapshot = Record<string, TargetSnapshot>;

export interface TargetSnapshot {
  /** BuildKit's local mount `context`. Absent if the context is remote. */
  context?: LocalMount;
  /** Each named context that is a local folder, by its key in `contexts`. */
  contexts: Record<string, LocalMount>;
  /**
   * BuildKit's local mount `dockerfile`, which also holds an inline Dockerfile. Absent if the Dockerfile is remote.
   * With a local context it has `<filename>.dockerignore`, so that the frontend does not filter that context again.
   */
  dockerfile?: { mount: LocalMount; filename: string; hasPolicy: boolean };
  /** The files of the context that buildx's policies read. They are not for the builder. */
  policyFiles?: SnapshotEntry[];
}

export interface LocalMount {
  /** The real folder, for Git's details and for messages. Absent for an inline Dockerfile. */
  root?: string;
  /** Tells BuildKit which of its stored copies to update. It is the same in every run, and for mounts that are much alike. */
  sharedKey: string;
  /** What the ignore file and `only` let through, with the folders above it, in the order of BuildKit's walk. */
  entries: SnapshotEntry[];
}

export interface SnapshotEntry {
  /** Relative to the root, with slashes. `bytesOf` restores the bytes of a name that is not UTF-8. */
  path: string;
  /** `other` is a pipe or a device. */
  kind: "file" | "folder" | "symlink" | "other";
  /** `st_mode`, with the bits of the type. */
  mode: number;
  size: number;
  /**
   * A file keeps its real second, and its hash sets the fraction. BuildKit takes two files of one size and time to be
   * equal, both in its stored copy of a context and when it works out a layer.
   */
  mtimeNs: bigint;
  linkText?: string;
  /** Equal for files that are hard links to each other, and absent for the others. */
  inode?: number;
  /** A file's content, in chunks. If that is not the planned one, it throws `SourceChanged` before the last chunk. */
  read(): Iterable<Buffer>;
}
