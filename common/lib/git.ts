/**
 * `process.env` in the form that `Git::new` of `crates/git` takes. In a worker and under Jest, only
 * JavaScript can see it.
 */
export function gitEnvironment(): string {
  const { env } = process;
  let variables = '';
  for (const name of Object.keys(env)) {
    const value = env[name];
    if (value !== undefined) variables += `${name}=${value}\0`;
  }
  return variables;
}
