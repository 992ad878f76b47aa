import { callNow } from '../common/lib/errors.js';
import { s3Config } from '../common/lib/s3-config.js';
import type { Logger, S3ProviderConfig } from '../index.js';
import * as check from './arguments.js';
import { NativeContentStore } from './content-store.js';
import { native } from './native.js';
import { Uploader } from './upload.js';

const remoteUploader = new Uploader();

/** The config goes to the binding and is not kept here, so inspecting a store shows no secret. */
export class S3RepresentationStore extends NativeContentStore {
  constructor(config: S3ProviderConfig, logger?: Logger) {
    const { settings, variables, askForKeys } = s3Config(config);
    const verifyOnRead = check.verifiesOnRead(config);
    super(
      callNow(() => native.openS3(settings, variables, verifyOnRead, askForKeys)),
      remoteUploader,
      logger,
    );
  }
}
