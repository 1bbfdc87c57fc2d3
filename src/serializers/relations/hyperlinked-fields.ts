import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { isOverridden } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { NoReverseMatch, reverse, urlResolverOf, type ResolvedUrl } from '../../http/url-resolver.js';
import { DoesNotExist } from '../../orm/errors.js';
import type { Column } from '../../orm/model.js';
import { followPath } from '../base/attribute.js';
import type { FieldDescription } from '../base/field-description.js';
import { misdeclared, pathOf } from '../base/field.js';
import { scopeOf } from '../base/scope.js';
import { builtInField } from '../fields/field-decorator.js';
import { modelMessages, type ErrorMessages } from '../support/messages.js';
import { isMapping, typeName } from '../support/values.js';
import { KeyInPath, keyTextOf, parseKeyText } from './key-text.js';
import { printKey } from './key-values.js';
import { RelatedField, type RelatedFieldOptions } from './related-field.js';
import type { RowKey } from './row-key.js';

export interface HyperlinkedFieldOptions extends RelatedFieldOptions {
  /** The name of the route to link to, such as `'book-detail'`. */
  viewName: string;
  /** The property that the URL holds. The default is the primary key. */
  lookupField?: string;
  /** The route's parameter for it. The default is `lookupField`. */
  lookupUrlKwarg?: string;
  /** The format suffix that links get, in place of the request's own, when the request has one. */
  format?: string;
}

export class HyperlinkedRelatedFieldClass extends RelatedField {
  static override defaultErrorMessages: ErrorMessages = modelMessages.hyperlink;

  declare viewName: string;
  declare lookupField: string;
  declare lookupUrlKwarg: string;
  declare format: string | undefined;

  constructor(options: HyperlinkedFieldOptions) {
    super(options);
    this.viewName = options?.viewName;
    this.lookupField = options?.lookupField ?? 'pk';
    this.lookupUrlKwarg = options?.lookupUrlKwarg ?? this.lookupField;
    this.format = options?.format;
  }

  /** The link to an object. Override it, with `getObject()`, for a route whose parameters are not just its lookup. */
  getUrl(
    object: object,
    viewName: string,
    request: DrfRequest | undefined,
    format: string | undefined,
  ): MaybePromise<string | null> {
    return chain(this.argumentsFor(object, viewName), (kwargs) => {
      const texts = Object.values(kwargs ?? {});
      // A client would resolve a segment of one or two dots, however they are escaped.
      if (!kwargs || texts.some((text) => /^\.{0,2}$/.test(text))) return null;
      const url = reverse(viewName, { kwargs, request, format });
      // A value such as `recent` may be the path of an action, which would answer in the object's place.
      const resolver = urlResolverOf(this.runtime);
      const match = texts.some((text) => resolver.hasSegment(text)) ? this.resolve(url) : undefined;
      return match && Object.keys(kwargs).some((name) => !(name in match.kwargs)) ? null : url;
    });
  }

  /** The object that a link's parameters name. Return `undefined`, or throw `DoesNotExist`, if there is none. */
  getObject(_viewName: string, kwargs: ResolvedUrl['kwargs']): MaybePromise<object | undefined> {
    return chain(this.findRows(kwargs), (rows) => (rows.length === 1 ? rows[0] : undefined));
  }

  override async toInternalValue(data: unknown): Promise<unknown> {
    if (typeof data !== 'string') this.fail('incorrect_type', { data_type: typeName(data) });
    const match = this.resolve(data) ?? this.fail('no_match');
    if (!this.isOwnRoute(match)) this.fail('incorrect_match');
    try {
      const found = await this.getObject(this.viewName, match.kwargs);
      if (found) return found;
    } catch (error) {
      if (!(error instanceof DoesNotExist)) throw error;
    }
    return this.fail('does_not_exist');
  }

  override toRepresentation(related: unknown): unknown {
    const { context } = this;
    if (!('request' in context)) {
      throw new ImproperlyConfigured(
        `${pathOf(this)} needs the request to make links. Pass context: { request }, or { request: undefined } for paths.`,
      );
    }
    try {
      return this.getUrl(
        related as object,
        this.viewName,
        context.request,
        context.format && (this.format ?? context.format),
      );
    } catch (error) {
      if (!(error instanceof NoReverseMatch)) throw error;
      throw misdeclared(this, `${error.message} Correct its viewName or lookupField.`);
    }
  }

  override describeField(): FieldDescription {
    return { type: 'field', jsonType: 'string', format: 'uri' };
  }

  /** @internal */
  override shownPath(): string | undefined {
    return isOverridden(this, 'getUrl') ? undefined : this.lookupField;
  }

  /** @internal */
  protected override lookupPath(): string {
    return this.lookupField;
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): MaybePromise<void> {
    if (inputs.length < 2 || isOverridden(this, 'getObject')) return;
    const matches = inputs.map((data) => (typeof data === 'string' ? this.resolve(data) : undefined));
    return super.prepareInput(matches.flatMap((match) => (match && this.isOwnRoute(match) ? [match.kwargs] : [])));
  }

  /** @internal */
  protected override keyIn(data: unknown, { parts }: RowKey): unknown[] | undefined {
    const kwargs = data as ResolvedUrl['kwargs'];
    const columns = parts.map(({ column }) => column);
    if (this.lookupField !== 'pk' || columns.length === 1) return parseKeyText(columns, kwargs[this.lookupUrlKwarg]);
    return new KeyInPath(columns, Object.keys(kwargs), this.lookupUrlKwarg).read(kwargs);
  }

  /** @internal */
  override checkField(): void {
    if (typeof this.viewName !== 'string') throw misdeclared(this, "give it a viewName, such as 'book-detail'.");
    if (this.source === '*') this.relatedModel ??= scopeOf(this.parent)?.model;
    super.checkField();
    const { relatedModel: model, lookupField } = this;
    if (!model || isOverridden(this, 'getUrl')) return;
    if (lookupField === 'pk' && model.primaryKey.length > 1) return;
    if (!model.findPath(lookupField) && !(lookupField in model.sample)) {
      throw misdeclared(this, `${model.name} has no '${lookupField}'. Correct the lookupField.`);
    }
  }

  /** @internal The route's arguments for an object. None if it lacks a value. */
  private argumentsFor(object: object, viewName: string): MaybePromise<Record<string, string> | undefined> {
    const { lookupField, lookupUrlKwarg } = this;
    const only = (value: unknown) => (value == null ? undefined : { [lookupUrlKwarg]: String(value) });
    if (lookupField === 'pk') {
      const { primaryKey } = this.modelOf(object);
      const partOf = (column: Column | undefined) => printKey(column, column?.get(object));
      if (primaryKey.length < 2) return only(partOf(primaryKey[0]));
      const parameters = urlResolverOf(this.runtime).parametersOf(viewName);
      return new KeyInPath(primaryKey, parameters, lookupUrlKwarg).write(partOf);
    }
    const path = this.relatedModel?.findPath(lookupField);
    const related = path && !path.column ? path.relations.at(-1)?.target.primaryKey : undefined;
    return chain(followPath(object, lookupField.split('.')), (value) =>
      only(related && isMapping(value) ? keyTextOf(related, value) : printKey(path?.column, value)),
    );
  }

  /** @internal */
  private resolve(link: string): ResolvedUrl | undefined {
    const absolute = /^https?:(?:\/\/[^/?#]*)?([^?#]*)/.exec(link);
    return urlResolverOf(this.runtime).resolve(absolute ? (absolute[1] as string) : link);
  }

  /** @internal Under namespace versioning, the routes of the request's version have it as a prefix. */
  private isOwnRoute({ name }: ResolvedUrl): boolean {
    const version = this.context.request?.version;
    return name === this.viewName || (version !== undefined && name === `${version}:${this.viewName}`);
  }
}

/** Shows a related object as a link to its route, and finds it by such a link. */
export const HyperlinkedRelatedField = builtInField(HyperlinkedRelatedFieldClass);
export type HyperlinkedRelatedField = HyperlinkedRelatedFieldClass;

export class HyperlinkedIdentityFieldClass extends HyperlinkedRelatedField {
  constructor(options: Omit<HyperlinkedFieldOptions, 'queryset' | 'many' | 'source'>) {
    super({ ...options, readOnly: true, source: '*' });
  }
}

/** A link to the object itself. It is read-only. */
export const HyperlinkedIdentityField = builtInField(HyperlinkedIdentityFieldClass);
export type HyperlinkedIdentityField = HyperlinkedIdentityFieldClass;
