import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import type { Runtime } from '../../core/runtime.js';
import { checkLimit } from '../limits.js';
import type { FileDescription } from '../parsers/base-parser.js';
import { httpSettings } from '../settings.js';
import { UploadedFile } from '../uploaded-file.js';
import { incompleteBody } from './content-encoding.js';

function remove(path: string): Promise<void> {
  return rm(path, { force: true }).catch((error: unknown) => new Logger('DrfModule').warn(String(error)));
}

/** One request's files: in memory while they are small together, and on disk after that. */
export class UploadSpool {
  private readonly paths: string[] = [];
  private count = 0;
  private bytesInMemory = 0;
  private cleared = false;

  constructor(private readonly runtime: Runtime) {}

  async receive(content: AsyncIterable<Buffer>, description: FileDescription): Promise<UploadedFile> {
    checkLimit(this.runtime, 'files', ++this.count);
    const { fileUploadMaxMemorySize } = httpSettings.of(this.runtime);
    const held: Buffer[] = [];
    let disk: { path: string; handle: FileHandle } | undefined;
    let size = 0;
    try {
      for await (const chunk of content) {
        checkLimit(this.runtime, 'file', (size += chunk.length));
        held.push(chunk);
        if (!disk && this.bytesInMemory + size <= fileUploadMaxMemorySize) continue;
        disk ??= await this.createFile();
        await disk.handle.appendFile(held.length === 1 ? chunk : Buffer.concat(held));
        held.length = 0;
      }
    } finally {
      await disk?.handle.close();
    }
    if (!disk) this.bytesInMemory += size;
    return new UploadedFile({ ...description, content: disk ? { path: disk.path, size } : Buffer.concat(held) });
  }

  /** Removes the temporary files, also one that is being opened. */
  clear(): void {
    this.cleared = true;
    for (const path of this.paths.splice(0)) void remove(path);
  }

  private async createFile(): Promise<{ path: string; handle: FileHandle }> {
    const path = join(httpSettings.of(this.runtime).fileUploadTempDir ?? tmpdir(), `drf-${randomUUID()}.upload`);
    const handle = await open(path, 'wx', 0o600);
    if (this.cleared) {
      await handle.close();
      await remove(path);
      throw incompleteBody(this.runtime);
    }
    this.paths.push(path);
    return { path, handle };
  }
}
