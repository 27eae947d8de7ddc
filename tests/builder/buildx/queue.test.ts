import { bake } from "../../../provider/builder/buildx/batch/bake";
import { openQueue } from "../../../provider/builder/buildx/batch/queue";

jest.mock("../../../provider/builder/buildx/batch/bake");
jest.mock("node:os", () => ({ ...jest.requireActual("node:os"), availableParallelism: () => 2 }));
beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** How many jobs each call of buildx has got, when each job is followed by its pause. */
async function callsAfter(pauses: number[]) {
  const calls = jest.mocked(bake).mockReset().mockResolvedValue(new Map());
  const enqueue = openQueue({} as never);
  for (const pause of pauses) {
    const job = { build: { name: "api", directory: "/", targets: {} }, allow: [], logins: [] };
    void enqueue(job as never, Promise.resolve({ nodes: 1 } as never), true);
    await jest.advanceTimersByTimeAsync(pause);
  }
  return calls.mock.calls.map(([, { jobs }]) => jobs.length);
}

test.each([
  ["a lone job hardly waits", [60], [1]],
  ["jobs in quick succession share a call", [10, 10, 100, 1000], [4]],
  ["a slow pace is learnt from the first gap", [200, 200, 300, 200, 1000], [1, 4]],
  ["the wait has a limit", [500, 600], [1, 1]],
  ["four jobs for each core are all that the engine sends", [0, 0, 0, 0, 0, 0, 0, 1], [8]],
  ["a job after a long pause is a lone one again", [200, 2000, 60], [1, 1, 1]],
])("%s", async (_, pauses, calls) => {
  expect(await callsAfter(pauses)).toEqual(calls);
});

describe("in waves, as the engine sends them", () => {
  function start() {
    const ends: (() => void)[] = [];
    const calls = jest
      .mocked(bake)
      .mockReset()
      .mockImplementation((_, { jobs, endEarly }) => {
        ends.push(...jobs.map((job) => () => endEarly(job, Promise.resolve({}))));
        return new Promise(() => undefined);
      });
    const enqueue = openQueue({} as never);
    async function arrive(pause: number, more = {}) {
      const job = { build: { name: "api", directory: "/", targets: {} }, allow: [], logins: [], ...more };
      void enqueue(job as never, Promise.resolve({ nodes: 1 } as never), true);
      await jest.advanceTimersByTimeAsync(pause);
    }
    const end = (pause: number) => (ends.shift()!(), jest.advanceTimersByTimeAsync(pause));
    return { arrive, end, sizes: () => calls.mock.calls.map(([, { jobs }]) => jobs.length) };
  }

  test("jobs that follow the end of others share a call, which leaves as soon as it is full", async () => {
    const { arrive, end, sizes } = start();
    for (const pause of [10, 10, 10, 3000]) await arrive(pause);
    for (const pause of [500, 300, 50, 1]) await end(100).then(() => arrive(pause));
    expect(sizes()).toEqual([4, 4]);
  });

  test("the last of a call is given the time to be tagged", async () => {
    const { arrive, end, sizes } = start();
    for (const pause of [10, 10, 10, 3000]) await arrive(pause);
    for (const pause of [10, 10, 10, 250]) await end(pause).then(() => arrive(1));
    expect(sizes()).toEqual([4, 4]);
  });

  test("a long build holds another job back only briefly", async () => {
    const { arrive, sizes } = start();
    for (const pause of [3000, 601]) await arrive(pause);
    expect(sizes()).toEqual([1, 1]);
  });

  test("and so does a trickle of jobs", async () => {
    const { arrive, sizes } = start();
    for (const pause of [3000, 500, 500, 500, 501]) await arrive(pause);
    expect(sizes()).toEqual([1, 4]);
  });
});
