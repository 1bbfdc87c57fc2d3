import { translate } from '../core/translate.js';
import { NotAcceptable, NotFound } from '../http/exceptions.js';
import { parseHeaderValue } from '../http/media-type.js';
import type { DrfRequest } from '../http/request.js';
import type { ReverseOptions } from '../http/url-resolver.js';
import { replaceQueryParam } from '../http/urls.js';
import type { PolicyView } from '../policy/policy-view.js';
import { BaseVersioning } from './base-versioning.js';

/** The options that a versioning class's `reverse()` gets. They always have the request. */
export type VersionedReverseOptions = ReverseOptions & { request: DrfRequest };

/** `GET /v2/books/`, for routes with a `:version` parameter. */
export class URLPathVersioning extends BaseVersioning {
  invalidVersionMessage = 'Invalid version in URL path.';

  determineVersion(request: DrfRequest, view: PolicyView): string | undefined {
    const version = view.kwargs[this.getVersionParam(request)]?.toString() ?? this.getDefaultVersion(request);
    if (this.isAllowedVersion(version, request)) return version;
    throw new NotFound(translate(request.runtime, this.invalidVersionMessage));
  }

  override reverse(name: string, options: VersionedReverseOptions): string {
    const { request, args, kwargs } = options;
    if (request.version === undefined) return super.reverse(name, options);
    if (args?.length) return super.reverse(name, { ...options, args: [request.version, ...args] });
    return super.reverse(name, { ...options, kwargs: { [this.getVersionParam(request)]: request.version, ...kwargs } });
  }
}

/** `GET /books/?version=v2`. */
export class QueryParameterVersioning extends BaseVersioning {
  invalidVersionMessage = 'Invalid version in query parameter.';

  determineVersion(request: DrfRequest, _view: PolicyView): string | undefined {
    const version = request.queryParams.get(this.getVersionParam(request), this.getDefaultVersion(request));
    if (this.isAllowedVersion(version, request)) return version;
    throw new NotFound(translate(request.runtime, this.invalidVersionMessage));
  }

  override reverse(name: string, options: VersionedReverseOptions): string {
    const { request } = options;
    const url = super.reverse(name, options);
    return request.version === undefined ? url : replaceQueryParam(url, this.getVersionParam(request), request.version);
  }
}

/** `Accept: application/json; version=v2`. */
export class AcceptHeaderVersioning extends BaseVersioning {
  invalidVersionMessage = 'Invalid version in "Accept" header.';

  determineVersion(request: DrfRequest, _view: PolicyView): string | undefined {
    const { params } = parseHeaderValue(request.acceptedMediaType ?? '');
    const version = params.get(this.getVersionParam(request).toLowerCase()) ?? this.getDefaultVersion(request);
    if (this.isAllowedVersion(version, request)) return version;
    throw new NotAcceptable(translate(request.runtime, this.invalidVersionMessage));
  }
}

/** `Host: v2.example.com`. */
export class HostNameVersioning extends BaseVersioning {
  invalidVersionMessage = 'Invalid version in hostname.';
  /** Its first group is the version. A host that does not match has the default one. */
  hostnameRegex = /^([a-z\d]+)\.[a-z\d]+\.[a-z\d]+$/i;

  determineVersion(request: DrfRequest, _view: PolicyView): string | undefined {
    const version = this.hostnameRegex.exec(request.getHost().replace(/:\d+$/, ''))?.[1];
    if (version === undefined) return this.getDefaultVersion(request);
    if (this.isAllowedVersion(version, request)) return version;
    throw new NotFound(translate(request.runtime, this.invalidVersionMessage));
  }
}

/** The namespace of the `include()` that the route is in. */
export class NamespaceVersioning extends BaseVersioning {
  invalidVersionMessage = 'Invalid version in URL path. Does not match any version namespace.';

  determineVersion(request: DrfRequest, _view: PolicyView): string | undefined {
    const namespace = request.resolverMatch?.namespace;
    if (!namespace) return this.getDefaultVersion(request);
    const version = namespace.split(':').find((candidate) => this.isAllowedVersion(candidate, request));
    if (version !== undefined) return version;
    throw new NotFound(translate(request.runtime, this.invalidVersionMessage));
  }

  override reverse(name: string, options: VersionedReverseOptions): string {
    const { version } = options.request;
    return super.reverse(version === undefined ? name : `${version}:${name}`, options);
  }
}
