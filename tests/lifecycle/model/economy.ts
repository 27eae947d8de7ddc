// What an update with no fault must not do: write to a registry without need, or build an image that it has had before.
import { pastOf, type Model } from "./model";
import { nameOf, present, secretOf, type Key, type Program } from "./program";
import { digestIn, hold } from "./rules";

/** The settings that decide whether an image will do. */
function identityOf(key: Key, program: Program) {
  const { text, scratch, readable, arg, isArgSecret, unused, leaks, mounts, secret, tracksBase } = program.images[key];
  const kind = secretOf(key, program) ? "set" : secret;
  return `${[text, scratch, readable, arg, isArgSecret, unused, leaks, mounts, kind, tracksBase && program.base]}`;
}

/** To be called before the update. Gives the check for after it. */
export async function watchEconomy(model: Model, program: Program) {
  const { system, base } = model;
  const real = system.stacks[program.stack];
  const [before, manifests] = [real.state().images, system.memory?.manifests()];
  system.memory?.takeRewritten();
  const { first, second, immutable } = system.repositories;
  const tagged = (await Promise.all([first, second, immutable].map(system.tagsOf))).flatMap(Object.values);
  const images = await Promise.all(
    present(program).map(async (key) => {
      const image = program.images[key];
      const name = nameOf(key, image);
      const past = pastOf(model.stacks[program.stack], name);
      const earlier = past.trigger?.value === image.trigger ? past.refs.get(identityOf(key, program)) : undefined;
      // An image that has left a repository need not be looked for there.
      const isAtHand = earlier && earlier.tags === `${image.tags}` && (await system.pull(earlier.ref));
      return {
        key,
        image,
        name,
        past,
        known: [...tagged, ...past.deployed],
        canReturn: isAtHand && !image.ignoresSources && !base.closed,
      };
    }),
  );

  return () => {
    const after = real.state().images;
    const rewritten = system.memory?.takeRewritten().filter((tag) => !tag.endsWith("-cache")) ?? [];
    hold(!rewritten.length, "a tag that was right was written again", rewritten);

    const isQuiet = images.every(({ name, image }) => {
      return (
        !image.exportsCache && `${Object.values(before[name]?.refs ?? {})}` === `${Object.values(after[name].refs)}`
      );
    });
    const added = system.memory?.manifests().filter((each) => !manifests.includes(each)) ?? [];
    hold(!isQuiet || !added.length, "an update that kept its images pushed a manifest", added);

    for (const { key, image, name, past, known, canReturn } of images) {
      const { ref } = after[name];
      hold(!canReturn || known.includes(digestIn(ref)), "a rollback built a new image", ref);
      if (!image.ignoresSources && !base.closed)
        past.refs.set(identityOf(key, program), { ref, tags: `${image.tags}` });
    }
  };
}
