// docker-build takes a secret's value, where Bake names a file or a variable.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Input } from "@pulumi/pulumi";
import { secretOriginOf, type SecretSource } from "../../provider/target";
import { BakeError, codeOf, environmentOf } from "../../provider/text";

export interface SecretOrigins {
  directory: string;
  secrets?: Record<string, Input<string> | undefined>;
  environment?: Record<string, string | undefined>;
}

export function secretValues(declared: SecretSource[], origins: SecretOrigins): Record<string, Input<string>> {
  const supplied = new Map(
    Object.entries(origins.secrets ?? {}).flatMap(([id, value]) => (value === undefined ? [] : [[id, value] as const])),
  );
  const read = declared.filter(({ id = "" }) => !supplied.has(id)).map((each) => [each.id, valueOf(each, origins)]);
  return Object.fromEntries([...read, ...supplied]);
}

function valueOf(source: SecretSource, { directory, environment }: SecretOrigins): string {
  const { id } = source;
  const variables = environmentOf({ ...process.env, ...environment });
  const { variable, file: path } = secretOriginOf(source, variables);
  if (path === undefined) return variables(variable) ?? "";
  let bytes: Buffer;
  try {
    bytes = readFileSync(resolve(directory, path));
  } catch (error) {
    throw new BakeError(
      `secret "${id}": cannot read ${path} (${codeOf(error)}); its value may be given in \`secrets\``,
    );
  }
  if (!isUtf8(bytes))
    throw new BakeError(`secret "${id}": ${path} is not text, and @pulumi/docker-build takes no other`);
  return bytes.toString();
}
