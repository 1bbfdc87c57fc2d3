import { mkdir, open, rm } from 'node:fs/promises';
import { dirname, resolve, sep } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { NotFound } from '../../http/exceptions.js';
import type { UploadedFile } from '../../http/uploaded-file.js';
import { FileStorage } from './file-storage.js';

/** Keeps files in a local folder. It does not serve them: a web server or the app's static assets do that. */
export class FileSystemStorage extends FileStorage {
  readonly location: string;
  readonly baseUrl: string;

  constructor({ location, baseUrl }: { location: string; baseUrl: string }) {
    super();
    this.location = resolve(location);
    this.baseUrl = baseUrl.endsWith('/') ? baseUrl : `${baseUrl}/`;
  }

  async save(name: string, file: UploadedFile): Promise<string> {
    const path = this.path(name);
    await mkdir(dirname(path), { recursive: true });
    const handle = await open(path, 'wx');
    try {
      await pipeline(file.stream(), handle.createWriteStream());
    } catch (error) {
      await rm(path, { force: true });
      throw error;
    }
    return name;
  }

  url(name: string): string {
    return this.baseUrl + name.split('/').filter(Boolean).map(encodeURIComponent).join('/');
  }

  async open(name: string): Promise<Readable> {
    const handle = await open(this.path(name)).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'ENOENT' ? new NotFound() : error;
    });
    return handle.createReadStream();
  }

  async delete(name: string): Promise<void> {
    await rm(this.path(name), { force: true });
  }

  /** Where a stored file lies. A name that leads out of the folder is not found. */
  path(name: string): string {
    const path = resolve(this.location, name);
    if (name.includes('\0') || !path.startsWith(this.location + sep)) throw new NotFound();
    return path;
  }
}
