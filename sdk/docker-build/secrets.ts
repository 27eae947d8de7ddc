// docker-build takes a secret's value, where Bake names a file or a variable.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Input } from "@pulumi/pulumi";
import type { SecretSource } from "../../provider/target/target";
import { BakeError, codeOf } from "../../provider/text/error";

export interface SecretOrigins {
  directory: string;
  secrets?: Record<string, Input<string>>;
  environment?: Record<string, string | undefined>;
}

export function secretValues(declared: SecretSource[], origins: SecretOrigins): Record<string, Input<string>> {
  const supplied = new Map(Object.entries(origins.secrets ?? {}).filter(([, value]) => value !== undefined));
  const read = declared.filter(({ id = "" }) => !supplied.has(id)).map((each) => [each.id, valueOf(each, origins)]);
  return Object.fromEntries([...read, ...supplied]);
}

/** A secret with only an id is the variable of that name if there is one, and else a file. */
function valueOf({ id = "", src, env }: SecretSource, { directory, environment = {} }: SecretOrigins): string {
  const variable = [environment, process.env].find((each) => Object.hasOwn(each, env ?? id))?.[env ?? id];
  if (env || (!src && variable !== undefined)) return variable ?? "";
  const path = src ?? id;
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
