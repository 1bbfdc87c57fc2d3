import { SourceFile } from '../code/source-file.js';
import { Code, comment, line } from '../code/syntax.js';
import type { Api } from './api.js';
import type { Resource } from './resource.js';

export function printViewSet(resource: Resource, { layout, hasTokens }: Api): SourceFile {
  const { filters, search, ordering } = resource.lookups;
  const file = new SourceFile(resource.viewSet.path);
  const imported = (from: string, name: string) => (file.use(from, name), new Code(name));
  const library = (name: string) => imported('nestjs-drf', name);
  const policy = (name: string) => imported(layout.file('policies'), name);
  const set = (name: string, value: unknown) => line('  ', `override ${name} = `, value, ';');

  const lists = [
    { backend: 'DjangoFilterBackend', property: 'filtersetFields', value: filters },
    { backend: 'SearchFilter', property: 'searchFields', value: search },
    { backend: 'OrderingFilter', property: 'orderingFields', value: ordering },
  ].filter(({ value }) => Object.keys(value).length > 0);
  const model = file.useClass(resource.entity);
  const base = library(resource.readOnly ? 'ReadOnlyModelViewSet' : 'ModelViewSet').text;

  return file.add(
    ...(resource.reason ? comment(`Read-only, since ${resource.reason}.`) : []),
    `export class ${resource.viewSet.local} extends ${base}<${model}> {`,
    set('queryset', new Code(model)),
    set('serializerClass', new Code(file.useClass(resource.serializer))),
    hasTokens && set('authenticationClasses', policy('authenticators')),
    set('permissionClasses', [library(resource.staffOnly ? 'IsAdminUser' : 'IsAuthenticated')]),
    set('paginationClass', policy('ApiPagination')),
    '',
    set(
      'filterBackends',
      lists.map(({ backend }) => library(backend)),
    ),
    ...lists.map(({ property, value }) => set(property, value)),
    '}',
  );
}
