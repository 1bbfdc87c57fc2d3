// A row scope holds in the whole app, so with ROW_SCOPE this serves only the viewset that is measured under it.
import { DrfModule, LimitOffsetPagination } from 'nestjs-drf';
import { Account } from './entities.js';
import { OwnController, OwnerScope, ScopedController, Token } from './own-viewsets.js';
import { serve } from './serve.js';
import { FlatController, NestedController } from './viewsets.js';

const settings = { defaultPaginationClass: LimitOffsetPagination, pageSize: 100, userModel: Account };

await serve(
  process.env.ROW_SCOPE
    ? { imports: [DrfModule.forRoot({ ...settings, rowScopes: [OwnerScope] })], controllers: [ScopedController] }
    : { imports: [DrfModule.forRoot(settings)], controllers: [FlatController, NestedController, OwnController] },
  [Token],
);
