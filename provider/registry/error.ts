import { BakeError } from "../text/error";

export class RegistryError extends BakeError {
  override readonly name = "RegistryError";
  readonly status?: number;
  readonly transient: boolean = false;
}
