import { DrfModule, LimitOffsetPagination } from 'nestjs-drf';
import { serve } from './serve.js';
import { FlatController, NestedController } from './viewsets.js';

await serve({
  imports: [DrfModule.forRoot({ defaultPaginationClass: LimitOffsetPagination, pageSize: 100 })],
  controllers: [FlatController, NestedController],
});
