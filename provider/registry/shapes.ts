// The schemas of the JSON that registries, token services, credential helpers and Docker's config give us.
import * as z from "zod/mini";
import { DIGEST, TAG } from "./reference";

/** An object as Go reads it into a struct: its fields' names may be in any letter case. */
function struct<Fields extends z.core.$ZodLooseShape>(fields: Fields) {
  const names = new Map(Object.keys(fields).map((name) => [name.toLowerCase(), name]));
  const isObject = (value: unknown): value is object =>
    typeof value === "object" && value !== null && !Array.isArray(value);
  const respell = (value: unknown): unknown => {
    if (!isObject(value)) return value;
    const respelled: Record<string, unknown> = {};
    for (const [key, field] of Object.entries(value)) {
      const name = names.get(key.toLowerCase());
      // As in Go, the later of two spellings of a field wins, but two maps are merged.
      const earlier = name && respelled[name];
      if (name) respelled[name] = isObject(earlier) && isObject(field) ? { ...earlier, ...field } : field;
    }
    return respelled;
  };
  return z.pipe(z.transform(respell), z.object(fields));
}

function defineShapes() {
  const text = z.nullish(z.string());
  const texts = z.nullish(z.array(z.string()));
  // A token goes into a header unescaped, so it may hold only printable ASCII.
  const token = z.nullish(z.string().check(z.regex(/^[!-~]*$/)));
  const platform = { os: text, architecture: text, variant: text };
  const annotations = z.nullish(z.record(z.string(), z.string()));
  // The schema is loose, so that a descriptor that we write again keeps its unknown fields.
  const descriptor = z.looseObject({
    mediaType: text,
    artifactType: text,
    digest: z.string().check(z.regex(DIGEST)),
    size: z.int().check(z.nonnegative()),
    urls: texts,
    platform: z.nullish(z.looseObject(platform)),
    annotations,
  });
  const descriptors = z.nullish(z.array(descriptor));
  const entry = struct({ auth: text, username: text, password: text, identitytoken: text, registrytoken: token });
  const proxies = struct({ httpProxy: text, httpsProxy: text, noProxy: text, ftpProxy: text, allProxy: text });
  return {
    manifest: z.object({
      schemaVersion: z.number(),
      mediaType: text,
      manifests: descriptors,
      config: z.nullish(descriptor),
      layers: descriptors,
      subject: z.nullish(descriptor),
      artifactType: text,
      annotations,
    }),
    config: z.looseObject({
      ...platform,
      config: z.nullish(z.looseObject({ OnBuild: texts, Env: texts })),
      history: z.nullish(z.array(z.record(z.string(), z.unknown()))),
      rootfs: z.nullish(z.object({ diff_ids: texts })),
    }),
    tags: z.object({ tags: z.nullable(z.array(z.string().check(z.regex(TAG)))) }),
    token: struct({ token, access_token: token, expires_in: z.nullish(z.union([z.number(), z.string()])) }),
    errors: z.object({
      errors: z.nullish(z.array(z.object({ code: text, message: text }))),
      // Token services report errors in OAuth2's fields, or in Docker Hub's `details`.
      error: text,
      error_description: text,
      details: text,
    }),
    dockerConfig: struct({
      auths: z.nullish(z.record(z.string(), z.nullable(entry))),
      credHelpers: z.nullish(z.record(z.string(), text)),
      credsStore: text,
      currentContext: text,
      proxies: z.nullish(z.record(z.string(), z.nullable(proxies))),
    }),
    helper: struct({ Username: text, Secret: text }),
  };
}

type Shapes = ReturnType<typeof defineShapes>;
export type Shape<Name extends keyof Shapes> = z.output<Shapes[Name]>;
export type Descriptor = NonNullable<Shape<"manifest">["config"]>;
export type ImageConfig = Shape<"config">;

/** An index, which has `manifests`, or a plain manifest, which has a config and layers. */
export interface Manifest {
  digest: string;
  mediaType: string;
  bytes: Buffer;
  manifests?: Descriptor[];
  config?: Descriptor;
  layers: Descriptor[];
  /** The digest of the manifest that it refers to. */
  subject?: string;
  artifactType?: string;
  annotations?: Record<string, string>;
}

let shapes: Shapes | undefined;

/**
 * Parses JSON of the named shape, or returns undefined. It gives no reason, since a parser's message may quote a
 * secret.
 */
export function parseJson<Name extends keyof Shapes>(name: Name, json: Buffer | string): Shape<Name> | undefined {
  let value: unknown;
  try {
    value = JSON.parse(json.toString());
  } catch {
    return undefined;
  }
  shapes ??= defineShapes();
  return shapes[name].safeParse(value).data as Shape<Name> | undefined;
}
