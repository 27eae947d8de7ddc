// The fields of an OCI image config that a stage inherits from its base.
import * as z from "zod/mini";
import type { BaseConfig } from "../../registry";

const texts = z.nullish(z.array(z.string()));
export const RuntimeConfig = z.nullish(z.object({ Env: texts, OnBuild: texts }));
export type RuntimeConfig = z.infer<typeof RuntimeConfig>;
export const ImageConfig = z.object({ config: RuntimeConfig });

/** What a stage may inherit from an image that has these configs, one for each platform. */
export function baseConfigIn(configs: RuntimeConfig[]): BaseConfig {
  const variables = configs.flatMap((config) => config?.Env ?? []).map((entry) => entry.replace(/=.*/s, ""));
  return { onbuild: configs.some((config) => config?.OnBuild?.length), variables: [...new Set(variables)] };
}

/** Returns nothing for text that is not JSON of this shape. */
export function parseJson<T>(shape: z.ZodMiniType<T>, text: Buffer | string | undefined): T | undefined {
  try {
    return shape.parse(JSON.parse(String(text)));
  } catch {
    return undefined;
  }
}
