// Plans the update of an image that exists, and tells the user.
import { explain, observe, plan, withExistingImage, type Change, type Plan } from "./plan";
import type { Session } from "./run";

/** Plans, and tells the user. A refresh asks too, with no `check` before it: that needs no checkout, and says nothing. */
export async function diff(change: Change, session: Session): Promise<Plan> {
  const { id, state, spec, hashes } = change;
  const { run, key, log } = session;
  const { observed, sources } = await observe(change, session);
  const planned = plan(state, spec, observed);
  if (!run.scans.has(key)) return planned;
  const result = await withExistingImage(planned, { before: state, spec, hashes, session });
  run.ledger.users.set(id, { state, isDone: result.action === "none" });
  if (result.action === "none") run.scans.delete(key);
  else log.info(explain(result, { state, spec, sources }));
  return result;
}
