import { resolve } from 'node:path';
import { wrongValue } from '../common/lib/errors.js';
import type { AuditReport, JobOptions } from '../index.js';
import * as check from './arguments.js';
import { runJob } from './control.js';
import { native } from './native.js';

export async function auditProject(root: string | URL, options?: JobOptions): Promise<AuditReport> {
  const folder = projectFolder(root);
  return runJob(options, (control) => native.auditProject(folder, control));
}

export async function referencedChecksums(root: string | URL, options?: JobOptions): Promise<Set<string>> {
  const folder = projectFolder(root);
  return new Set(await runJob(options, (control) => native.referencedChecksums(folder, control)));
}

function projectFolder(root: string | URL): string {
  const path = check.path('root', root);
  // An unset variable must not pass for the working directory, which may be another project.
  if (path === '') throw wrongValue('root', 'the path of a folder', path);
  return resolve(path);
}
