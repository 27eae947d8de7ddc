// The progress of a build, to which we add the steps that we do ourselves.
import { messageOf } from "../../../text";
import type { Attempt, SolveStatus } from "../../backend";
import { newId } from "../session";

/** Shows the work as a step. The work may report how far each of its transfers has come. */
export type OwnStep = <Result>(
  name: string,
  work: (transfer: (id: string, current: number) => void) => Promise<Result>,
) => Promise<Result>;

type OnStatus = Attempt["onStatus"];

/** The builder repeats a link's steps, with their output, for each target that uses it. This passes on the first account. */
export function withoutRepeats(onStatus: OnStatus): OnStatus {
  const owners = new Map<string, string>();
  return ({ vertexes = [], statuses = [], logs = [], warnings = [] }, target) => {
    for (const { digest } of vertexes) if (!owners.has(digest)) owners.set(digest, target);
    const isOwn = ({ vertex }: { vertex: string }): boolean => (owners.get(vertex) ?? target) === target;
    const own = { statuses: statuses.filter(isOwn), logs: logs.filter(isOwn), warnings: warnings.filter(isOwn) };
    onStatus({ vertexes: vertexes.filter(({ digest }) => isOwn({ vertex: digest })), ...own }, target);
  };
}

export function ownStepsTo(onStatus: (status: SolveStatus) => void): OwnStep {
  return async (name, work) => {
    const [digest, started] = [`sha256:${newId()}`, new Date().toISOString()];
    const show = (completed?: string, error?: string): void =>
      onStatus({ vertexes: [{ digest, name, started, completed, error }] });
    show();
    let error: string | undefined;
    try {
      return await work((id, current) => onStatus({ statuses: [{ id, vertex: digest, current }] }));
    } catch (thrown) {
      error = messageOf(thrown);
      throw thrown;
    } finally {
      show(new Date().toISOString(), error);
    }
  };
}
