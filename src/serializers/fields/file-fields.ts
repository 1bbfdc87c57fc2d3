import { imageSize } from 'image-size';
import { chain } from '../../core/maybe-promise.js';
import type { Runtime } from '../../core/runtime.js';
import type { MaybePromise, Policy } from '../../core/types.js';
import { UploadedFile } from '../../http/uploaded-file.js';
import type { FieldDescription } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import type { FileStorage } from '../files/file-storage.js';
import { FileSystemStorage } from '../files/file-system-storage.js';
import { storedName } from '../files/stored-name.js';
import { serializerSettings } from '../settings.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { characterCount } from '../support/values.js';
import { strftime } from '../temporal/strftime.js';
import { clockAt } from '../temporal/wall-clock.js';
import { builtInField } from './field-decorator.js';

export interface FileFieldOptions extends FieldOptions {
  /** The most characters in the file's name. The stored name is cut to fit too. */
  maxLength?: number;
  allowEmptyFile?: boolean;
  /** False writes the stored name in place of a link. By default, the `uploadedFilesUseUrl` setting. */
  useUrl?: boolean;
  /** The folder in the storage: a strftime format such as `'covers/%Y'`, or a function. */
  uploadTo?: string | ((file: UploadedFile, field: Field) => string);
  /** By default, the `storage` setting. */
  storage?: Policy<FileStorage>;
}

function appStorage(runtime: Runtime): FileStorage {
  const { storage, mediaRoot, mediaUrl } = serializerSettings.of(runtime);
  return storage ? runtime.policy(storage) : new FileSystemStorage({ location: mediaRoot, baseUrl: mediaUrl });
}

const storages = () => new WeakMap<object, FileStorage>();

export class FileFieldClass extends Field {
  static override defaultErrorMessages: ErrorMessages = messages.file;
  maxLength: number | undefined;
  allowEmptyFile: boolean;
  useUrl: boolean | undefined;
  uploadTo: NonNullable<FileFieldOptions['uploadTo']>;

  constructor(options: FileFieldOptions = {}) {
    super(options);
    this.maxLength = options.maxLength;
    this.allowEmptyFile = options.allowEmptyFile ?? false;
    this.useUrl = options.useUrl;
    this.uploadTo = options.uploadTo ?? '';
  }

  /** Where this field's files are kept. A storage class is made once for the app. */
  get storage(): FileStorage {
    const { runtime } = this;
    const { storage } = this.fieldOptions as FileFieldOptions;
    if (!storage) return runtime.shared(appStorage);
    const known = runtime.shared(storages);
    if (!known.has(storage)) known.set(storage, runtime.policy(storage));
    return known.get(storage) as FileStorage;
  }

  /** Stores an upload under a safe and unique name, which it returns. A `ModelSerializer` calls it when it saves. */
  store(file: UploadedFile): Promise<string> {
    const { uploadTo } = this;
    const folder = typeof uploadTo === 'string' ? strftime(clockAt(Date.now()), uploadTo) : uploadTo(file, this);
    return this.storage.save(storedName(folder, file.name, this.maxLength), file);
  }

  override toInternalValue(data: unknown): MaybePromise<UploadedFile> {
    if (!(data instanceof UploadedFile)) this.fail('invalid');
    if (!data.name) this.fail('no_name');
    if (data.size === 0 && !this.allowEmptyFile) this.fail('empty');
    const length = characterCount(data.name);
    if (length > (this.maxLength ?? Infinity)) this.fail('max_length', { max_length: this.maxLength, length });
    return data;
  }

  override toRepresentation(value: string | UploadedFile): MaybePromise<string | null> {
    if (!value) return null;
    if (!this.writesUrl) return String(value);
    if (typeof value !== 'string') return null;
    const { request } = this.context;
    return chain(this.storage.url(value), (url) =>
      request && url.startsWith('/') ? request.buildAbsoluteUri(url) : url,
    );
  }

  override describeField(): FieldDescription {
    return {
      type: 'file upload',
      jsonType: 'string',
      format: this.writesUrl ? 'uri' : undefined,
      maxLength: this.maxLength,
    };
  }

  /** @internal */
  private get writesUrl(): boolean {
    return this.useUrl ?? serializerSettings.of(this.runtime).uploadedFilesUseUrl;
  }
}

/** An upload. Its validated value is an `UploadedFile`; on an instance it is the stored name, written as a link. */
export const FileField = builtInField(FileFieldClass);
export type FileField = FileFieldClass;

/** SVG is left out because it can hold scripts. */
const EXTENSIONS = ['avif', 'bmp', 'gif', 'heic', 'heif', 'ico', 'jpeg', 'jpg', 'png', 'tif', 'tiff', 'webp'];

/** Enough for the metadata that may stand before a JPEG's dimensions. */
const HEAD_BYTES = 1024 * 1024;

async function isImage(file: UploadedFile): Promise<boolean> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of file.stream() as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((size += chunk.length) >= HEAD_BYTES) break;
  }
  const head = Buffer.concat(chunks, Math.min(size, HEAD_BYTES));
  // The library's parsers for other formats never see a client's bytes.
  if (!/^(?:\x89PNG|\xff\xd8|GIF8|BM|RIFF|II\*\0|MM\0\*|\0\0[^\0]\0|[^]{4}ftyp)/.test(head.toString('latin1', 0, 8)))
    return false;
  try {
    const { width, height } = imageSize(head);
    return width > 0 && height > 0;
  } catch {
    return false;
  }
}

export class ImageFieldClass extends FileField {
  static override defaultErrorMessages: ErrorMessages = messages.image;

  override async toInternalValue(data: unknown): Promise<UploadedFile> {
    const file = await super.toInternalValue(data);
    if (!(await isImage(file))) this.fail('invalid_image');
    // A web server goes by the extension, and would serve a valid GIF named `.html` as a page.
    const extension = /(?<=.)\.([^.]*)$/.exec(file.name)?.[1]?.toLowerCase() ?? '';
    if (EXTENSIONS.includes(extension)) return file;
    return this.fail('invalid_extension', { extension, allowed_extensions: EXTENSIONS.join(', ') });
  }

  override describeField(): FieldDescription {
    return { ...super.describeField(), type: 'image upload' };
  }
}

/** An upload whose header and extension are those of a raster image. */
export const ImageField = builtInField(ImageFieldClass);
export type ImageField = ImageFieldClass;
