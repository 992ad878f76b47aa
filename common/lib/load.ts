// Loads a package's binary. It is bundled into the package's dist/, so `..` is that package's folder.

import { currentPlatform } from './platform.js';

export interface Addon {
  name: string;
  /** The package that it is installed in place of, if any. */
  alias?: string;
}

interface Manifest {
  version: string;
  napi: { binaryName: string; packageName: string };
}

/** Loads the binary that was built in place, or else the one of this platform's package. */
export function loadBinary<Binding extends { version(): string }>(addon: Addon): Binding {
  const platform = currentPlatform();
  const { version, napi } = ownManifest() ?? fail(platform, bundledLines(addon, platform));
  const failures: NodeJS.ErrnoException[] = [];
  for (const place of [`../${napi.binaryName}.${platform}.node`, `${napi.packageName}-${platform}`]) {
    try {
      const binding = requireAtRunTime<Binding>(place);
      const found = binding.version?.() ?? 'unknown';
      if (found === version) return binding;
      throw new Error(`the binary's version is ${found}, and the package's is ${version}`);
    } catch (error) {
      failures.push(error as Error);
    }
  }
  const refusal = failures.find(({ code }) => code !== 'MODULE_NOT_FOUND');
  return fail(platform, unavailableLines(addon, platform, refusal), { cause: refusal ?? failures[0] });
}

/** With a bare `require` or a literal path, a bundler would try to inline the file. */
function requireAtRunTime<T>(path: string): T {
  return module.require(path);
}

/** Inside a bundle, `module` has no `require`, or the folder above is not ours. */
function ownManifest(): Manifest | undefined {
  try {
    const manifest = requireAtRunTime<Manifest>('../package.json');
    return manifest.napi ? manifest : undefined;
  } catch {
    return undefined;
  }
}

function bundledLines({ name, alias }: Addon, platform: string): string[] {
  return [
    `${name} was inlined by a bundler, so it cannot reach its binary for ${platform}.`,
    `- Mark ${alias ? `${alias} and ` : ''}${name} as external, and install the package beside the bundle.`,
  ];
}

function unavailableLines({ name, alias }: Addon, platform: string, refusal: Error | undefined): string[] {
  return [
    refusal
      ? `${name} could not load its binary for ${platform}: ${refusal.message}`
      : `${name} found no binary for ${platform}.`,
    '- If the tarball, node_modules or the lock file came from another platform or version, make it again on this one.',
    '- If optional dependencies were omitted, install again with them.',
    `- If the code was bundled, mark this package ${alias ? `(and its alias ${alias}) ` : ''}as external.`,
    "- To build from source, install Rust, and run `npm pack` in the package's folder of a clone.",
  ];
}

function fail(platform: string, lines: string[], options?: ErrorOptions): never {
  const error = new Error(lines.join('\n'), options);
  throw Object.assign(error, { code: 'ERR_NATIVE_BINARY_UNAVAILABLE', platform });
}
