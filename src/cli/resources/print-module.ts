import { SourceFile } from '../code/source-file.js';
import { Code, comment, line, quote } from '../code/syntax.js';
import type { Api } from './api.js';
import type { Resource } from './resource.js';

export const registration = ({ place, viewSet }: Resource) =>
  `router.register(${quote(place.route)}, ${viewSet.local});`;

export function printModule({ layout, resources, hasTokens }: Api): SourceFile {
  const file = new SourceFile(layout.file('api.module'), true)
    .use('@nestjs/common', 'Module')
    .use('@nestjs/typeorm', 'TypeOrmModule')
    .use('nestjs-drf', 'DefaultRouter', 'include', 'IsAuthenticated', 'APIRootView')
    .use(layout.file('entities'), 'entities');
  for (const { viewSet } of resources) file.useClass(viewSet);
  if (hasTokens) file.use(layout.file('policies'), 'authenticators');
  return file.add(
    'class ApiRoot extends APIRootView {',
    hasTokens && '  override authenticationClasses = authenticators;',
    '  override permissionClasses = [IsAuthenticated];',
    '}',
    '',
    'export const router = new DefaultRouter();',
    'router.apiRootView = ApiRoot;',
    ...resources.map(registration),
    '',
    '@Module({',
    '  imports: [TypeOrmModule.forFeature(entities)],',
    "  controllers: include('api', router.urls),",
    '})',
    'export class ApiModule {}',
  );
}

export function printEntityList({ layout, entities }: Api): SourceFile {
  const file = new SourceFile(layout.file('entities'), true);
  const classes = entities.map(({ entity }) => new Code(file.useClass(entity)));
  return file.add(line('', 'export const entities = ', classes, ';'));
}

export function printPolicies({ layout, hasTokens }: Api): SourceFile {
  const file = new SourceFile(layout.file('policies'), true).use('nestjs-drf', 'PageNumberPagination');
  if (hasTokens) {
    file.use('nestjs-drf', 'TokenAuthentication');
    file.add(...comment("Clients sign in with the tokens in Django's table."));
    file.add('export const authenticators = [TokenAuthentication];', '');
  }
  return file.add(
    'export class ApiPagination extends PageNumberPagination {',
    '  override pageSize = 50;',
    "  override pageSizeQueryParam = 'page_size';",
    '  override maxPageSize = 500;',
    '}',
  );
}
