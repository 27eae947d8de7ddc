// Holds the interfaces of args.ts, which editors show, to the table of options: the compiler refuses a name that only one has.
import type { BAKE, COMPOSE, IMAGE, RESOLVE } from "../provider/spec";
import type { BakeArgs, ComposeArgs, ImageArgs, ResolveArgs } from "./args";

type Unshared<One, Other> = Exclude<keyof One, keyof Other> | Exclude<keyof Other, keyof One>;
type None<Names extends never> = Names;

export type OptionNamesMatch = [
  None<Unshared<BakeArgs, typeof BAKE>>,
  None<Unshared<ComposeArgs, typeof COMPOSE>>,
  None<Unshared<ResolveArgs, typeof RESOLVE>>,
  // The attributes of an Image come from the table of fields, whose names the compiler does not see.
  None<Exclude<keyof typeof IMAGE, keyof ImageArgs>>,
];
