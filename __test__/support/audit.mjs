import { expect } from 'vitest';
import { auditProject } from '../../index.mjs';

/** The kind and line of each fault in the logs of a project that has no other fault. */
export async function problemsOf(root) {
  const { logProblems, sound } = await auditProject(root);
  expect(sound).toBe(logProblems.length === 0);
  return logProblems.map(({ kind, line }) => `${kind} ${line}`);
}
