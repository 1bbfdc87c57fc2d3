import { Controller } from '@nestjs/common';
import { compose, LimitOffsetPagination, ModelViewSetController } from 'nestjs-drf';
import { RecordsCreator } from '../audited.js';
import { Teacher } from './entities.js';
import { TeacherSerializer } from './serializers.js';

class Window extends LimitOffsetPagination {
  override defaultLimit = 10;
  override maxLimit = 100;
}

/** A viewset needs no router. */
@Controller('api/teachers')
export class TeacherController extends compose(ModelViewSetController<Teacher>, RecordsCreator) {
  override queryset = Teacher;
  override serializerClass = TeacherSerializer;
  override paginationClass = Window;
}
