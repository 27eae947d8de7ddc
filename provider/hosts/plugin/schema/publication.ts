// What the Pulumi Registry and `pulumi install` need to know of the public repository. The one setting for all of it is
// `repository` in package.json. While that is not set, the schema names no address.

/** @param url As npm writes it, such as `git+https://github.com/OWNER/NAME.git`. */
export function publicationOf(url: string | undefined, version: string): Record<string, string> {
  if (url === undefined) return {};
  const [, owner, name] = /^(?:git\+)?https:\/\/github\.com\/([\w-]+)\/([\w.-]+?)(?:\.git)?$/.exec(url) ?? [];
  if (!owner)
    throw new Error("repository.url in package.json must have the form git+https://github.com/OWNER/NAME.git");
  const repository = `https://github.com/${owner}/${name}`;
  return {
    publisher: owner,
    // Pulumi puts this into the name of the generated SDK's folder, so it comes only with a new source of the package.
    namespace: owner.toLowerCase().replace(/^(?![a-z])/, "github-"),
    repository,
    homepage: repository,
    logoUrl: `https://raw.githubusercontent.com/${owner}/${name}/v${version}/docs/logo.svg`,
    pluginDownloadURL: `github://api.github.com/${owner}/${name}`,
  };
}
