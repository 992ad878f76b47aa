/** This platform as napi-rs names it, such as `linux-x64-musl`. */
export function currentPlatform(): string {
  const base = `${process.platform}-${process.arch}`;
  if (process.platform === 'win32') return `${base}-msvc`;
  if (process.platform === 'linux') return `${base}-${usesMusl() ? 'musl' : 'gnu'}`;
  return base;
}

// A machine can hold both C libraries, so look at what this process runs on.
function usesMusl(): boolean {
  try {
    // Not an import: inside an ES module bundle that would throw before the loader can say why.
    const { readFileSync }: typeof import('node:fs') = require('node:fs');
    return !/\/libc(\.so\.6|-2\.\d+\.so)/.test(readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    // Only the second choice, since it takes longer than all the rest of loading.
    const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
    return !header.glibcVersionRuntime;
  }
}
