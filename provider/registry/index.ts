import type { Environment } from "../definition/request";

export interface Login {
  address: string;
  username?: string;
  password?: string;
  insecure?: boolean;
}

export interface RegistryOptions {
  logins?: Login[];
  environment: Environment;
  retry?: { attempts?: number; pause?: number; timeout?: number };
}

export interface Registry {
  digestOf(reference: string): Promise<string | undefined>;
  inspect(reference: string): Promise<{ digest: string; platformDigests: Record<string, string> } | undefined>;
  hasOnbuild(reference: string): Promise<boolean>;
  copy(source: string, tag: string): Promise<"done" | "missing">;
  release(image: string, own: { marker: string; tags: string[] }): Promise<{ deleted: boolean; reason?: string }>;
  checkLogin(repository: string): Promise<{ ok: boolean; detail: string }>;
}

export { RegistryError } from "./error";
export declare function openRegistry(options: RegistryOptions): Registry;
export declare function buildxAuthEnvironment(logins: Login[], environment: Environment): Record<string, string>;
