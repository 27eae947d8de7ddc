import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import { join } from "node:path";
import threads from "node:worker_threads";
import { folderAt, listingOf, openDisk } from "../../../provider/sources/fs/disk";
import { hashFiles } from "../../../provider/sources/fs/hash-threads";
import { contentHashOf } from "../../../provider/sources/fs/hashes";
import { runAtOnce } from "../../../provider/sources/fs/task";
import { scratch } from "../../support/tree";
import { environment } from "../support";

const SIZES = [0, 1, 256 * 1024, 256 * 1024 + 1, ...Array<number>(26).fill(1024 * 1024)];
const contents = SIZES.map((size, i) => Buffer.alloc(size, i));
const root = scratch(Object.fromEntries(contents.map((content, i) => [`f${100 + i}`, content])));
const expected = contents.map((content) => createHash("sha256").update(content).digest("hex"));

beforeEach(() => jest.spyOn(os, "availableParallelism").mockReturnValue(3));
afterEach(() => jest.restoreAllMocks());

function filesOf(folder = root) {
  const disk = openDisk(environment);
  return { disk, files: listingOf(folderAt(disk, folder)!) };
}

test("other threads take files, and give the same hashes", () => {
  const { disk, files } = filesOf();
  // This thread gets no further than its first file until the others have taken all the rest.
  const posted = jest.spyOn(threads.Worker.prototype, "postMessage");
  const open = fs.openSync;
  const opened = jest.spyOn(fs, "openSync").mockImplementation((path, flags) => {
    const { progress } = posted.mock.calls[0][0];
    const deadline = Date.now() + 20_000;
    while (progress[0] < files.length && Date.now() < deadline) Atomics.wait(progress, 0, progress[0], 10);
    return open(path, flags);
  });
  runAtOnce(hashFiles(disk, files));
  expect(opened.mock.calls.length).toBeLessThanOrEqual(1);
  expect(files.map(contentHashOf)).toEqual(expected);
}, 30_000);

test("where no thread can be started, the hashes are the same", () => {
  const started = jest.spyOn(threads, "Worker").mockImplementation(() => {
    throw new Error("no threads");
  });
  const { disk, files } = filesOf();
  runAtOnce(hashFiles(disk, files));
  expect([started.mock.calls.length, files.map(contentHashOf)]).toEqual([2, expected]);
});

test("little work starts no thread", () => {
  const started = jest.spyOn(threads, "Worker");
  const { disk, files } = filesOf();
  runAtOnce(hashFiles(disk, files.slice(0, 10)));
  expect(started).not.toHaveBeenCalled();
});

test("a file that cannot be read is an error, whichever thread tried", () => {
  const folder = scratch({ a: Buffer.alloc(30 * 1024 * 1024), b: "" });
  const { disk, files } = filesOf(folder);
  fs.rmSync(join(folder, "b"));
  fs.mkdirSync(join(folder, "b"));
  expect(() => runAtOnce(hashFiles(disk, files))).toThrow(/\/b: .*cannot be read/);
});
