import type { Readable } from 'node:stream';
import type { MaybePromise } from '../../core/types.js';
import type { UploadedFile } from '../../http/uploaded-file.js';

/** Keeps uploaded files. Extend it for an object store, and name your class in the `storage` setting. */
export abstract class FileStorage {
  /**
   * Stores the file and returns the name to keep in the column. `name` is already safe and unique, and may start with
   * folders. Never overwrite a stored file.
   */
  abstract save(name: string, file: UploadedFile): Promise<string>;

  /** The link to a stored file. One that starts with `/` is made absolute for the request. */
  abstract url(name: string): MaybePromise<string>;

  /** The content of a stored file. */
  abstract open(name: string): MaybePromise<Readable>;

  /** Removes a stored file. A missing one is no error. */
  abstract delete(name: string): Promise<void>;
}
