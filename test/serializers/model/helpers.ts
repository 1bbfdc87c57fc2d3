import { Controller } from '@nestjs/common';
import { AllowAny, DrfResponse, Meta, ModelSerializer, ModelViewSet, QuerySet } from 'nestjs-drf';
import { currentRuntime } from '../../../src/core/current-runtime.js';
import { observeQueries } from '../../../src/orm/query-log.js';

/** A serializer class with only a `@Meta`. */
export function serializerOf(model, fields = '__all__', meta = {}) {
  @Meta({ model, fields: meta.exclude ? undefined : fields, ...meta })
  class TestSerializer extends ModelSerializer {}
  return TestSerializer;
}

/** A viewset at `/path`. A list posted to it makes many rows, and one posted to `?update` changes them. */
export function resource(path, model, serializer, properties = {}) {
  @Controller(path)
  class Resource extends ModelViewSet {
    queryset = QuerySet.is(model) ? model : QuerySet.of(model);
    serializerClass = serializer;
    permissionClasses = [AllowAny];

    async create(request, kwargs) {
      if (!Array.isArray(request.data)) return super.create(request, kwargs);
      const update = request.queryParams.has('update');
      const list = this.getSerializer({
        data: request.data,
        many: true,
        ...(update && { instance: this.getQueryset(), partial: true }),
      });
      await list.isValid({ raiseException: true });
      await list.save();
      return new DrfResponse(list.data, { status: update ? 200 : 201 });
    }
  }
  Object.assign(Resource.prototype, properties);
  return Object.defineProperty(Resource, 'name', { value: `Resource_${path}` });
}

/** The SQL that runs during some work, and the work's result. */
export async function recordQueries(work) {
  const queries = [];
  const stop = observeQueries(currentRuntime(), ({ sql }) => queries.push(sql));
  try {
    return { result: await work(), queries };
  } finally {
    stop();
  }
}

/** Validates and saves, as a view would. */
export async function save(type, options, extra = undefined) {
  const serializer = new type(options);
  await serializer.isValid({ raiseException: true });
  await serializer.save(extra);
  return serializer;
}

/** The errors of some input, as a client sees them. */
export async function errorsOf(type, options) {
  const serializer = new type(options);
  await serializer.isValid();
  return JSON.parse(JSON.stringify(serializer.errors));
}

export const range = (length) => Array.from({ length }, (_, index) => index + 1);

/** Empties the tables, in the order given. */
export async function clear(dataSource, ...entities) {
  for (const entity of entities) await dataSource.createQueryBuilder().delete().from(entity).execute();
}
