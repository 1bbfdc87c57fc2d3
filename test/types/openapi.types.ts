import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { APIView, CharField, ExtendSchema, type Operation, Serializer } from 'nestjs-drf';
import { createOpenApiDocument, setupOpenApi } from 'nestjs-drf/openapi';

declare const app: INestApplication;

class NameSerializer extends Serializer {
  @CharField() name!: string;
}

setupOpenApi(app);
setupOpenApi(app, {
  config: new DocumentBuilder().build(),
  document: { deepScanRoutes: true, users: [{ isStaff: true }] },
});
SwaggerModule.setup('docs', app, createOpenApiDocument(app));

// @ts-expect-error a user has the app's own type
setupOpenApi(app, { document: { users: [{ isStaff: 'yes' }] } });

export class NamesView extends APIView {
  override schema = { tags: ['names'] };

  @ExtendSchema({ request: NameSerializer, response: [NameSerializer] })
  @ExtendSchema({ responses: { 202: { body: { anyOf: [new CharField(), new NameSerializer({ partial: true })] } } } })
  post() {}

  // @ts-expect-error a response's body goes under `body`
  @ExtendSchema({ responses: { 200: { type: 'string' } } })
  get() {}

  override describeOperation(operation: Operation): void {
    operation.responses[304] = {};
    // @ts-expect-error not a place for a parameter
    operation.parameters.push({ name: 'id', in: 'body', schema: {} });
  }
}
