import { bake } from "../../provider/buildx/bake";
import { openQueue } from "../../provider/buildx/queue";

jest.mock("../../provider/buildx/bake");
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
  ["a job after a long pause is a lone one again", [200, 2000, 60], [1, 1, 1]],
])("%s", async (_, pauses, calls) => {
  expect(await callsAfter(pauses)).toEqual(calls);
});
