import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { serve } from "./server";

/** The real cosign, with a new key pair in the folder. Whatever it sends beyond loopback ends up in `strays`. */
export async function cosignIn(cwd: string) {
  const strays: string[] = [];
  const { host, server } = await serve(({ url }, response) => (strays.push(url), response.destroy()));
  server.on("connect", ({ url }, socket) => (strays.push(url), socket.destroy()));
  const proxies = { HTTPS_PROXY: `http://${host}`, HTTP_PROXY: `http://${host}`, NO_PROXY: "", no_proxy: "" };
  const variables = { COSIGN_PASSWORD: "for a test", TUF_ROOT: cwd, ...proxies };

  async function cosign(...args: string[]) {
    const { stdout } = await promisify(execFile)("cosign", args, { cwd, env: { ...process.env, ...variables } });
    return stdout;
  }
  await cosign("generate-key-pair");
  const signing = ["--key=cosign.key", "--use-signing-config=false", "--tlog-upload=false", "--yes"];
  const verifying = ["--key=cosign.pub", "--insecure-ignore-tlog"];
  return {
    variables,
    strays,
    /** `sign` or `attest` */
    sign: (command: string, ...args: string[]) => cosign(command, ...signing, ...args),
    /** `verify` or `verify-attestation` */
    verify: (command: string, ...args: string[]) => cosign(command, ...verifying, ...args),
  };
}
