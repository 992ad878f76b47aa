// A real PostgreSQL with pgvector for tests and benchmarks: conda-forge's, on loopback.

import { spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../../../../__test__/support/s3-server.mjs';

const PACKAGES = ['postgresql=18', 'pgvector>=0.8'];
// PostgreSQL refuses to run as root, and another user may be unable to reach the project's folder.
const AS_USER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};
const INSTALLED = join(tmpdir(), `semiont-postgresql-18-${process.getuid?.()}`);
const PSQL = join(INSTALLED, 'bin/psql');

export const USER = 'librarian';
export const PASSWORD = 'hush-of-the-tests';

/** @type {(program: string, args: string[], options?: object) => string} */
function run(program, args, options = {}) {
  const { status, error, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8', ...options });
  if (status !== 0) throw new Error(`${program} failed: ${error ?? stderr}`);
  return stdout;
}

function install() {
  if (!fs.existsSync(INSTALLED)) {
    // Test files run side by side, so each installs aside and the first link wins.
    const aside = `${INSTALLED}-${randomUUID()}`;
    const source = ['--override-channels', '--channel', 'conda-forge', ...PACKAGES];
    run('micromamba', ['create', '--yes', '--prefix', aside, ...source]);
    try {
      fs.symlinkSync(aside, INSTALLED);
    } catch {
      fs.rmSync(aside, { recursive: true });
    }
  }
  if (fs.lstatSync(INSTALLED).uid !== process.getuid?.()) throw new Error(`${INSTALLED} is another user's.`);
}

/** Whether a server can be had, for `describe.skipIf`. Under CI on Linux, skipping is an error. */
export function canStartPostgres() {
  try {
    install();
    return true;
  } catch (error) {
    const notice = `The tests with PostgreSQL need micromamba, on Linux or macOS. ${error}`;
    if (process.env.CI && process.platform === 'linux') throw new Error(notice);
    process.stderr.write(`\nSKIPPED: ${notice}\n`);
    return false;
  }
}

class PostgresServer {
  folder = fs.mkdtempSync(join(tmpdir(), 'semiont-postgres-'));
  /** @type {import('node:child_process').ChildProcess | undefined} */
  #process;
  #removeAtExit = () => {
    this.#process?.kill('SIGQUIT');
    fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  };

  /** @param {number} port */
  constructor(port) {
    this.port = port;
    process.on('exit', this.#removeAtExit);
    if (AS_USER.uid) fs.chownSync(this.folder, AS_USER.uid, AS_USER.gid);
    const login = [
      '--username',
      USER,
      '--pwfile',
      this.file('password', PASSWORD),
      '--auth',
      'scram-sha-256',
    ];
    const quick = ['--no-sync', '--no-locale', '--encoding', 'UTF8'];
    run(join(INSTALLED, 'bin/initdb'), [...login, ...quick, 'data'], { cwd: this.folder, ...AS_USER });
  }

  /**
   * Writes a file that only the server can read, and gives its path.
   * @type {(name: string, content: string | Buffer) => string}
   */
  file(name, content) {
    const path = join(this.folder, name);
    fs.writeFileSync(path, content, { mode: 0o600 });
    if (AS_USER.uid) fs.chownSync(path, AS_USER.uid, AS_USER.gid);
    return path;
  }

  /** That of a new, empty catalog, unless `schema` names one. */
  url({ port = this.port, database = 'postgres', schema = `library_${randomUUID().slice(0, 8)}` } = {}) {
    return `postgres://${USER}:${PASSWORD}@127.0.0.1:${port}/${database}?schema=${schema}`;
  }

  /** Runs SQL through psql, as a second client, and gives the rows as lines. */
  sql(/** @type {string} */ text, database = 'postgres') {
    return run(PSQL, this.#psqlArguments(database), { input: text, env: {} }).trim();
  }

  /** Runs SQL in a transaction that keeps its locks. Resolves to a function that commits it. */
  async hold(/** @type {string} */ text) {
    const psql = spawn(PSQL, this.#psqlArguments('postgres'), {
      env: {},
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const ended = once(psql, 'exit');
    psql.stdin.write(`BEGIN;\n\\o /dev/null\n${text};\n\\echo held\n`);
    await Promise.race([once(psql.stdout, 'data'), ended]);
    if (psql.exitCode !== null) throw new Error(`psql failed at ${text}`);
    return async () => {
      psql.stdin.end('COMMIT;\n');
      await ended;
    };
  }

  /** How many clients wait for a lock. */
  waiting() {
    return Number(this.sql("SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"));
  }

  #psqlArguments(/** @type {string} */ database) {
    const server = `host=127.0.0.1 port=${this.port} user=${USER} password=${PASSWORD} dbname=${database}`;
    return ['--no-psqlrc', '--quiet', '--tuples-only', '--no-align', '--set', 'ON_ERROR_STOP=1', server];
  }

  /** Starts the server, after `crash` with the data that it had, and waits until it answers. */
  async start(settings = {}) {
    const all = {
      listen_addresses: '127.0.0.1',
      port: this.port,
      unix_socket_directories: this.folder,
      ...settings,
    };
    const args = [
      '-D',
      'data',
      ...Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]),
    ];
    const log = fs.openSync(join(this.folder, 'log'), 'a');
    const options = { cwd: this.folder, env: { LC_ALL: 'C' }, ...AS_USER };
    const server = spawn(join(INSTALLED, 'bin/postgres'), args, { ...options, stdio: ['ignore', log, log] });
    this.#process = server;
    fs.closeSync(log);
    const probe = ['--host', '127.0.0.1', '--port', String(this.port)];
    while (spawnSync(join(INSTALLED, 'bin/pg_isready'), probe, { env: {} }).status !== 0) {
      await sleep(100);
      if (server.exitCode !== null) throw new Error(`PostgreSQL did not start:\n${this.log().slice(-2000)}`);
    }
  }

  log() {
    return fs.readFileSync(join(this.folder, 'log'), 'utf8');
  }

  /** Ends the server without a checkpoint, so that its next start has to recover. */
  crash() {
    return this.#end('SIGQUIT');
  }

  /** Ends the server as `pg_ctl stop` does. */
  shutDown() {
    return this.#end('SIGINT');
  }

  async #end(/** @type {NodeJS.Signals} */ signal) {
    if (this.#process?.exitCode !== null) return;
    this.#process.kill(signal);
    await once(this.#process, 'exit');
  }

  async stop() {
    await this.crash();
    process.off('exit', this.#removeAtExit);
    this.#removeAtExit();
  }
}

/** Resolves to a running server, with these of its `settings` changed. The caller must `stop` it. */
export async function startPostgres(settings = {}) {
  install();
  const server = new PostgresServer(await freePort());
  await server.start(settings);
  return server;
}
