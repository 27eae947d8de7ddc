// What the images of one Pulumi operation share, and each image's view of it.
export { Failure } from "./failure";
export { abandonTags, abandonedTagsOf, doubtAboutDeleting, failedSuccessorOf, isUsedByOthers } from "./ledger";
export { cached, isNew, openRun, type NewEpoch, type Run, type TagUsers, type Tools } from "./run";
export { givenLogins, loginsOf, operate, secretsOf, textOf, type Log, type Session } from "./session";
