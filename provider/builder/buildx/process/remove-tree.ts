// Removes a temporary folder. A staged snapshot may hold folders that even their owner may not write to.
import { chmod, readdir, rm } from "node:fs/promises";

const OPTIONS = { recursive: true, force: true, maxRetries: 3 };

export async function removeTree(path: string): Promise<void> {
  await rm(path, OPTIONS).catch(async () => {
    await makeWritable(Buffer.from(path));
    await rm(path, OPTIONS);
  });
}

/** The paths are bytes, since a name need not be UTF-8. */
async function makeWritable(folder: Buffer): Promise<void> {
  // The removal that failed may still be at work in here.
  const children = await chmod(folder, 0o700)
    .then(() => readdir(folder, { withFileTypes: true, encoding: "buffer" }))
    .catch(() => []);
  for (const child of children.filter((entry) => entry.isDirectory())) {
    await makeWritable(Buffer.concat([folder, Buffer.from("/"), child.name]));
  }
}
