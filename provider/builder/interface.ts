// What the lifecycle asks of a builder. Drivers, exporters and the builder's own wording stay behind this interface.
import type { BaseConfig, Login } from "../registry";
import type { Sources } from "../sources";
import type { Build, Settings } from "../target";
import { BakeError } from "../text";

/** One object serves all the images of a run. Each method rejects with `BuilderDown` if the builder does not answer. */
export interface Builder {
  /** What the builder can do for these targets. It is asked once, so an early call warms it up. */
  capabilities(query: Pick<BuildRequest, "builder" | "build">): Promise<Capabilities>;
  /** The inherited config of a base image, as a build would see it. It works without a builder if the registry answers. */
  baseConfig(image: string, query: BaseQuery): Promise<BaseConfig>;
  /** Rejects with a `BuildError` whose message is complete and masked, with `SourceChanged`, or with another `BakeError`. */
  build(request: BuildRequest): Promise<BuildResult>;
}

export interface Capabilities {
  /** What it builds for when a target names no platform. A builder that starts with its first build does not tell. */
  nativePlatform?: string;
  /** Whether it can push an image with no tag. */
  pushesByDigest: boolean;
  /** Whether a build with `push: "no"` gives a digest that can be read. */
  showsImage: boolean;
  /** Whether it can export a cache to a registry. */
  exportsCache: boolean;
}

export interface BaseQuery {
  builder?: string;
  platforms: string[];
  logins: Login[];
  /** The build will ask the registry even for an image that the builder has. */
  pull: boolean;
  /** The config as the image's registry gives it to us. The builder may have a mirror or an image store that we lack. */
  fromRegistry(): Promise<BaseConfig>;
}

export interface Output {
  /** One entry of the target's `output`, as the definition has it. */
  settings: Settings;
  /** The names that the image gets in this output. */
  names: string[];
}

/** One image to build. */
export interface BuildRequest {
  /** The resolved targets. `outputs` and `tags` take the place of the named target's own. */
  build: Build;
  /** The scan of those targets. The builder gets its snapshot, and no other local file. */
  sources: Sources;
  /** With `"cache"`, the build only fills the builder's cache. */
  outputs: Output[] | "cache";
  /** The names of an image that has no outputs, which a Docker engine loads. */
  tags?: string[];
  /**
   * What becomes of the outputs that push. By digest, each name's repository gets the image, and no tag moves. With
   * "no", the same image stays in the builder under no name, and the result can `read` it.
   */
  push: "by tag" | "by digest" | "no";
  /** Gives the files of each layer the time of `SOURCE_DATE_EPOCH`. */
  rewritesTimestamps: boolean;
  /** Values of build secrets, in place of their declared sources: by a secret's id, or by the variable it names. */
  secrets: { byId: Record<string, string>; byVariable: Record<string, string> };
  /** By target. The RUN steps of a target with a salt share the cache only with those of the same salt. */
  salts: Record<string, string>;
  /** A step that mounts one of these secrets may come from the cache. If it has to run, `SecretWithheld` ends the build. */
  withheldSecrets?: string[];
  /** The builder's name, or the address of a buildkitd. Without one, the current builder. */
  builder?: string;
  /** The entitlements that the program grants. */
  allow: string[];
  logins: Login[];
  /** No more than `most` builds of one group run at once. */
  limit?: { group: string; most: number };
  /** The texts to mask in what comes from the build. */
  hidden: string[];
  signal?: AbortSignal;
  watch(event: BuildEvent): void;
}

/**
 * `status` replaces the last status, and `log` is a line of the full log. `failure` is the text of the error that is
 * about to be thrown, while other images still build: Pulumi shows an error only when the whole update has ended.
 */
export interface BuildEvent {
  kind: "status" | "log" | "warning" | "failure";
  text: string;
}

export interface BuildResult {
  /** After a push, what the registry has. Absent if the builder does not say, or made no image. */
  digest?: string;
  steps: number;
  cachedSteps: number;
  /** What a `call` other than `build` printed. */
  report: string;
  /** The bytes of the image's index, a manifest or a config, if the builder has them. */
  read?(digest: string): Promise<Buffer | undefined>;
}

/** What is known of a push that began and did not finish. Some of its tags may have moved. */
export interface FailedPush {
  /** The image of each attempt, the last one first. Docker's classic image store has no digest before a push ends. */
  digests: string[];
  /** The registry's answer reads as the refusal of an immutable tag. */
  isTagRefused: boolean;
}

export class BuildError extends BakeError {
  constructor(
    message: string,
    readonly push?: FailedPush,
  ) {
    super(message);
  }
}

export class SecretWithheld extends BakeError {
  override readonly name = "SecretWithheld";

  constructor(readonly id: string) {
    super(`a step that mounts the secret "${id}" is not in the cache`);
  }
}

export class BuilderDown extends BakeError {
  override readonly name = "BuilderDown";
}
