/** What `timestamp()`, `uuidv4()` and `bcrypt()` give: fresh values, the same ones on every run, or unknown ones. */
export type Clock = "real" | "frozen" | "unknown";

/** All that a function can learn of the world outside its arguments. */
export interface FunctionHost {
  clock?: Clock;
  environment: (name: string) => string | undefined;
}
