// APIView, requests, responses, exceptions and serializers with no model.

import { Inject } from '@nestjs/common';
import {
  APIException,
  APIView,
  apiView,
  AuthenticationFailed,
  type DrfRequest,
  DrfResponse,
  ExtendSchema,
  JSONParser,
  JSONRenderer,
  type Kwargs,
  NotAuthenticated,
  NotFound,
  ParseError,
  PermissionDenied,
  QueryDict,
  status,
  Throttled,
  ValidationError,
} from 'nestjs-drf';
import { DataSource } from 'typeorm';
import { Cache } from '../cache.js';
import { loadFixture } from '../fixture.js';
import { FieldsSerializer, OrderSerializer, UploadSerializer } from '../serializers.js';

export class ResetView extends APIView {
  @Inject() private readonly dataSource!: DataSource;
  @Inject() private readonly cache!: Cache;

  async post() {
    await loadFixture(this.dataSource);
    await this.cache.store.clear();
    return new DrfResponse(undefined, { status: status.HTTP_204_NO_CONTENT });
  }
}

export const ping = apiView(['GET', 'POST'], function ping(request) {
  if (request.method === 'POST') {
    return new DrfResponse({ pong: request.data }, { status: status.HTTP_202_ACCEPTED, headers: { 'X-Pong': 'yes' } });
  }
  return new DrfResponse(['pong']);
});

export class EchoView extends APIView {
  get(request: DrfRequest) {
    const { data, files, queryParams } = request;
    const fields = data instanceof QueryDict && data.lists().filter(([name]) => !files.has(name));
    const described = files
      .lists()
      .map(([name, list]) => [
        name,
        list.map((file) => ({ name: file.name, size: file.size, type: file.contentType })),
      ]);
    return new DrfResponse({
      method: request.method,
      query: Object.fromEntries(queryParams.lists()),
      last: queryParams.dict(),
      data: fields ? Object.fromEntries(fields) : data,
      files: Object.fromEntries(described),
    });
  }

  post(request: DrfRequest) {
    return this.get(request);
  }

  put(request: DrfRequest) {
    return this.get(request);
  }

  patch(request: DrfRequest) {
    return this.get(request);
  }

  delete(request: DrfRequest) {
    return this.get(request);
  }
}

export class JsonOnlyView extends EchoView {
  override parserClasses = [JSONParser];
  override rendererClasses = [JSONRenderer];
}

class OutOfStock extends APIException {
  static override statusCode = status.HTTP_409_CONFLICT;
  static override defaultDetail = 'Out of stock.';
  static override defaultCode = 'out_of_stock';
}

export class RaiseView extends APIView {
  get(_request: DrfRequest, { kind }: Kwargs) {
    const errors = {
      api: new APIException(),
      parse: new ParseError(),
      'not-found': new NotFound(),
      'not-found-detail': new NotFound('No such shelf.'),
      denied: new PermissionDenied(),
      unauthenticated: new NotAuthenticated(),
      failed: new AuthenticationFailed(),
      throttled: new Throttled(12.2),
      'invalid-text': new ValidationError('Wrong.'),
      'invalid-list': new ValidationError(['One.', 'Two.']),
      'invalid-fields': new ValidationError({ a: 'Wrong.', b: ['Worse.'] }),
      custom: new OutOfStock(),
    };
    throw new Map(Object.entries(errors)).get(String(kind)) ?? new NotFound();
  }
}

export class FieldsView extends APIView {
  override description = 'Answers with the fields that were sent, or with the errors and their codes.';

  @ExtendSchema({ request: new FieldsSerializer({ partial: true }), response: new FieldsSerializer({ partial: true }) })
  async post(request: DrfRequest) {
    const serializer = new FieldsSerializer({ data: request.data, partial: true });
    try {
      await serializer.isValid({ raiseException: true });
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      return new DrfResponse(error.getFullDetails(), { status: status.HTTP_400_BAD_REQUEST });
    }
    const sent = Object.entries(serializer.validatedData).map(([name, value]) => {
      const field = serializer.fields[name]!;
      return [field.wireName, value === null ? null : field.toRepresentation(value)];
    });
    return new DrfResponse(Object.fromEntries(sent));
  }
}

export class OrderView extends APIView {
  @ExtendSchema({ request: OrderSerializer, response: OrderSerializer })
  async post(request: DrfRequest) {
    const serializer = new OrderSerializer({ data: request.data });
    if (await serializer.isValid()) return new DrfResponse(serializer.data);
    return new DrfResponse(serializer.errors, { status: status.HTTP_400_BAD_REQUEST });
  }
}

export class UploadView extends APIView {
  @ExtendSchema({ request: UploadSerializer })
  async post(request: DrfRequest) {
    const serializer = new UploadSerializer({ data: request.data });
    await serializer.isValid({ raiseException: true });
    const { title, file } = serializer.validatedData;
    return new DrfResponse({ title, name: file.name, text: (await file.read()).toString() });
  }
}
