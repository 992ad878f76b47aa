/**
 * Gives a test of whether an object is of this class, with every method as it was written. Only
 * then may Rust do the work of several calls at once, since a subclass or a spy expects to see them.
 */
export function stockTest<T extends object>(
  type: abstract new (...args: never[]) => T,
): (value: unknown) => value is T {
  const names = Object.getOwnPropertyNames(type.prototype).filter((name) => name !== 'constructor');
  const methods = names.map((name) => [name as keyof T, type.prototype[name]] as const);
  return (value): value is T => value instanceof type && methods.every(([name, it]) => value[name] === it);
}
