// Takes an upload's multipart body apart while it arrives.

import { finished } from 'node:stream/promises';
import busboy, { type Busboy, type FileInfo } from 'busboy';
import type { Context } from 'hono';
import type { z } from 'zod';
import { bodyPieces, type Env, MAX_TEXT_BYTES } from './body.js';
import { quoted, Refusal } from './failure.js';
import { UploadForm } from './schemas.js';
import { fieldReader, jsonStrings } from './validation.js';

/** Of all that is not the file. */
export const MAX_FORM_BYTES = 4 << 20;
/** The most that the parser holds at a time. */
const SLICE = 256 << 10;

const Fields = UploadForm.partial();
const readFields = fieldReader('The form', Fields);

function tagsIn(text: string): string[] {
  return jsonStrings(text) ?? text.split(',').flatMap((tag) => tag.trim() || []);
}

/** Once `fileBytes` has ended, the whole body was sound, and `file`, `fields` and `tags` are complete. */
export class Form {
  file: FileInfo | undefined;
  fields: Omit<z.infer<typeof Fields>, 'tags'> = {};
  tags: string[] = [];
  readonly #context: Context<Env>;
  readonly #parser: Busboy;
  readonly #failed = new AbortController();
  /** Of the file, as the parser gave them. */
  #pieces: Buffer[] = [];
  #otherBytes = 0;

  constructor(context: Context<Env>) {
    this.#context = context;
    const type = context.req.header('content-type') ?? '';
    if (!/^multipart\/form-data\b/i.test(type))
      throw new Refusal(415, 'The Content-Type must be multipart/form-data');
    try {
      this.#parser = busboy({
        headers: { 'content-type': type },
        defParamCharset: 'utf8',
        preservePath: true,
        limits: { fieldSize: MAX_TEXT_BYTES + 1 },
      });
    } catch {
      throw new Refusal(400, 'The Content-Type must name a boundary');
    }
    this.#parser.on('error', (error: Error) =>
      this.#failed.abort(new Refusal(400, `The multipart body is malformed or cut off: ${error.message}`)),
    );
    this.#parser.on('field', (name, text, { valueTruncated }) => this.#takeField(name, text, valueTruncated));
    this.#parser.on('file', (name, stream, info) => {
      // The parser reports the same failure.
      stream.on('error', () => {});
      if (name === 'file') this.#takeFile(stream, info);
      else this.#takeFieldFrom(name, stream);
    });
  }

  async *fileBytes(): AsyncGenerator<Buffer> {
    for await (const piece of bodyPieces(this.#context)) {
      for (let start = 0; start < piece.length; start += SLICE) {
        const slice = piece.subarray(start, start + SLICE);
        this.#otherBytes += slice.length;
        await this.#unlessFailed((done) => this.#parser.write(slice, done));
        if (this.#otherBytes > MAX_FORM_BYTES)
          throw new Refusal(413, `The form must have at most ${MAX_FORM_BYTES} bytes beside its file`);
        yield* this.#pieces.splice(0);
      }
    }
    await this.#unlessFailed((done) => finished(this.#parser.end()).then(done, done));
    if (!this.file) throw new Refusal(400, 'file is missing from the form');
    yield* this.#pieces.splice(0);
  }

  /** A parser that has failed may never call back. */
  async #unlessFailed(step: (done: () => void) => void): Promise<void> {
    const { signal } = this.#failed;
    signal.throwIfAborted();
    await new Promise<void>((resolve) => {
      signal.onabort = () => resolve();
      step(() => resolve());
    });
    signal.throwIfAborted();
  }

  #takeFile(stream: NodeJS.ReadableStream, info: FileInfo): void {
    if (this.file) this.#failed.abort(new Refusal(400, 'file is given twice. Send each in its own request'));
    this.file = info;
    stream.on('data', (piece: Buffer) => {
      this.#otherBytes -= piece.length;
      this.#pieces.push(piece);
    });
  }

  /** Clients send JSON as a file too, such as `curl -F metadata=@labels.json`. */
  #takeFieldFrom(name: string, stream: NodeJS.ReadableStream): void {
    const pieces: Buffer[] = [];
    let size = 0;
    stream.on('data', (piece: Buffer) => {
      size += piece.length;
      pieces.push(piece);
      if (size > MAX_TEXT_BYTES) this.#takeField(name, '', true);
    });
    stream.on('end', () => this.#takeField(name, Buffer.concat(pieces).toString(), false));
  }

  /** Checks it at once, so that a mistake before the file costs no upload. */
  #takeField(name = '', text: string | undefined, isTooLong: boolean): void {
    try {
      if (name === 'file') throw new Refusal(400, 'file must be sent as a file, with a filename');
      if (isTooLong) throw new Refusal(413, `${quoted(name)} must be at most ${MAX_TEXT_BYTES} bytes`);
      if (text === undefined) throw new Refusal(400, `${quoted(name)} has an unknown charset`);
      // An HTML form sends the inputs that were left empty too.
      if (text === '' && Object.hasOwn(Fields.shape, name)) return;
      const { tags, ...field } = readFields([[name, text.replace(/^\ufeff/, '')]]);
      if (Object.hasOwn(this.fields, name)) throw new Refusal(400, `${name} is given twice`);
      Object.assign(this.fields, field);
      for (const tag of tagsIn(tags ?? '')) this.tags.push(tag);
    } catch (refusal) {
      this.#failed.abort(refusal);
    }
  }
}
