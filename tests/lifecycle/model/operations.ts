// Pulumi's operations on one stack, each with the checks of the rules that bear on it.
import { watchEconomy } from "./economy";
import type { RegistryFault } from "./fakes";
import { noteUnmarked, raiseReleases } from "./immutable-tags";
import { pastOf, programOf, withEdits, type Model } from "./model";
import { nameOf, present, secretOf, tagNames, type Key, type Program } from "./program";
import * as rules from "./rules";
import type { Fault } from "./system";

const { digestIn, hold } = rules;
const namesIn = (program: Program) => present(program).map((key) => nameOf(key, program.images[key]));
const isEdit = (fault?: Fault) => Boolean(fault?.kind.startsWith("edit"));
/** The fault may have met the look-up of a tracked base image, which then only warns. */
const missesBase = ({ images }: Program, key: Key, fault?: Fault) => images[key].tracksBase && fault && "at" in fault;

/** Whether a cause of failure stands that is no fault of ours. */
function isObstructed({ base }: Model, program: Program) {
  const images = present(program).map((key) => program.images[key]);
  if (program.promotes) return base.closed && images.some(({ tracksBase }) => tracksBase);
  return base.closed === "to all" || images.some(({ mounts, secret }) => mounts !== "never" && secret === "wrong");
}

export async function preview(model: Model, program: Program) {
  rules.noteTriggers(model, program);
  const shown = await model.system.stacks[program.stack].preview(program);
  const mayFail = isObstructed(model, program);
  hold(shown.error === undefined || mayFail, "rule 2: a preview with no fault failed", shown.error);
  return shown;
}

export async function refresh(model: Model, stack: number, fault?: Fault) {
  const real = model.system.stacks[stack];
  const error = await rules.keepingImages(model, stack, Object.keys(real.state().images), () => real.refresh(fault));
  hold(error === undefined, "rule 2: a refresh failed", error);
  const own = model.stacks[stack];
  own.isDamaged ||= own.hasDrift;
  own.hasDrift &&= Boolean(fault);
}

export async function destroy(model: Model, stack: number, fault?: Fault) {
  const error = await rules.keepingImages(model, stack, [], () => model.system.stacks[stack].destroy(fault));
  hold(fault || error === undefined, "rule 2: a destroy with no fault failed", error);
}

/** Every image that a named stack mentions stays whole, and so does each that has a tag of another stack. */
export async function prune(model: Model, named: number[], keep: number, fault?: RegistryFault) {
  const { system } = model;
  const mentioned = system.stacks.flatMap((stack, index) => {
    const { images, deployed } = stack.state();
    const names = Object.values(images).flatMap(({ ref, refs, tags }) => [ref, ...Object.values(refs), ...tags]);
    if (named.includes(index)) return [...names, ...deployed];
    model.stacks[index].hasDrift = true;
    return names.filter((name) => name.includes(`:s${index}`) && !name.includes("@"));
  });
  const whole = await rules.pullable(system, mentioned);
  const error = await system.memory.prune(named, keep, fault);
  hold(fault || error === undefined, "a prune with no fault failed", error);
  for (const name of whole)
    hold(await system.pull(name), "prune: an image that a stack mentions cannot be pulled", name);
}

/** A preview and an update. Gives whether the update succeeded. */
export async function up(model: Model, stack: number, { fault = undefined as Fault, promotes = false } = {}) {
  const { system } = model;
  const program = { ...programOf(model, stack), promotes };
  const shown = await preview(model, program);
  const checkEconomy = await watchEconomy(model, program);
  const error = await update(model, program, fault);
  if (error !== undefined) {
    if ((fault && !promotes) || isObstructed(model, program)) return false;
    hold(
      await raiseReleases(model, program, error),
      `rule 2: ${promotes ? "a promotion" : "an up with no fault"} failed`,
      error,
    );
    return up(model, stack, { fault, promotes });
  }

  const { images, text } = system.stacks[stack].state();
  hold(`${Object.keys(images).sort()}` === `${namesIn(program)}`, "the state has other images than the program");
  rules.checkState(program, text);
  if (model.stacks[stack].hasDrift) {
    await refresh(model, stack);
    return up(model, stack, { promotes });
  }
  for (const outputs of Object.values(images)) await rules.checkNames(system, outputs);
  if (!fault) {
    rules.checkPromises(shown, program, images);
    if (!model.stacks[stack].isDamaged) checkEconomy();
  }
  model.stacks[stack].isDamaged = false;
  if (isEdit(fault)) return true;
  if (present(program).some((key) => missesBase(program, key, fault))) return up(model, stack, { promotes });
  for (const key of present(program))
    rules.checkContent(model, program, key, await system.pull(images[nameOf(key, program.images[key])].ref));
  // A reuse tag that could not be written only warns, and the next update writes it.
  if (fault && "at" in fault && present(program).some((key) => program.images[key].reuse)) return up(model, stack);
  await checkNextPlan(model, program);
  return true;
}

/** Rules 1 and 5: the plan is empty from the other checkout too, with Outputs for plain values and with rotated secrets. */
async function checkNextPlan({ system }: Model, program: Program) {
  const rotated = present(program).flatMap((key) => (secretOf(key, program) ? [[key, { secret: "dummy" }]] : []));
  const images = withEdits(program.images, Object.fromEntries(rotated));
  const { error, changed } = await system.stacks[program.stack].preview({
    ...program,
    images,
    isElsewhere: !program.isElsewhere,
  });
  hold(error === undefined && !changed.length, "rules 1 and 5: the next plan is not empty", error ?? changed);
}

/** The update alone. Rules 3 and 6 and the rule on triggers hold even if it fails. */
async function update(model: Model, program: Program, fault?: Fault) {
  const { system, base, spoiled } = model;
  const real = system.stacks[program.stack];
  const { first, second, immutable } = system.repositories;
  const tagged = (await Promise.all([first, second, immutable].map(system.tagsOf))).flatMap(Object.values);
  const wereTagged = Object.values(await system.tagsOf(immutable));
  const before = real.state().images;
  const error = await rules.keepingImages(model, program.stack, namesIn(program), () => real.up(program, fault));

  if (fault && "at" in fault) await noteUnmarked(model, wereTagged);

  const { images } = real.state();
  for (const key of present(program)) {
    const image = program.images[key];
    const name = nameOf(key, image);
    if (isEdit(fault) || image.ignoresSources || (image.tracksBase && base.closed) || missesBase(program, key, fault))
      spoiled.add(tagNames(key, program, system.repositories).immutable);
    if (fault?.kind !== "build" && image.secret !== "wrong")
      pastOf(model.stacks[program.stack], name).secrets.add(secretOf(key, program));
    const { ref } = images[name] ?? {};
    const content = ref && (error === undefined || ref !== before[name]?.ref) && (await system.pull(ref));
    const siblings = Object.entries(images).flatMap(([other, { ref }]) => (other === name ? [] : digestIn(ref)));
    if (content)
      rules.checkSteps(model, program, key, ref, content, { tagged: [...tagged, ...siblings], immutable: wereTagged });
  }
  return error;
}
