// The nine concrete views, and the mixins put together by hand.

import {
  compose,
  CreateAPIView,
  CreateModelMixin,
  DestroyAPIView,
  type DrfRequest,
  GenericAPIView,
  ListAPIView,
  ListCreateAPIView,
  QuerySet,
  RetrieveAPIView,
  RetrieveDestroyAPIView,
  RetrieveModelMixin,
  RetrieveUpdateAPIView,
  RetrieveUpdateDestroyAPIView,
  UpdateAPIView,
  UpdateModelMixin,
} from 'nestjs-drf';
import { Student } from '../models.js';
import { StudentSerializer } from '../serializers.js';

export const CONCRETE_VIEWS: Record<string, typeof GenericAPIView<Student>> = {
  'create/': CreateAPIView<Student>,
  'list/': ListAPIView<Student>,
  'list-create/': ListCreateAPIView<Student>,
  'retrieve/<int:pk>/': RetrieveAPIView<Student>,
  'update/<int:pk>/': UpdateAPIView<Student>,
  'destroy/<int:pk>/': DestroyAPIView<Student>,
  'retrieve-update/<int:pk>/': RetrieveUpdateAPIView<Student>,
  'retrieve-destroy/<int:pk>/': RetrieveDestroyAPIView<Student>,
  'retrieve-update-destroy/<int:pk>/': RetrieveUpdateDestroyAPIView<Student>,
};
export const STUDENTS = { queryset: QuerySet.of(Student), serializerClass: StudentSerializer };

export class CombinedView extends compose(ListAPIView<Student>, CreateModelMixin) {
  override queryset = QuerySet.of(Student).filter({ grade: 1 });
  override serializerClass = StudentSerializer;
}

export class TopThreeView extends ListAPIView<Student> {
  override serializerClass = StudentSerializer;

  override getQueryset() {
    return this.objects(Student).orderBy('-age', 'id').slice(0, 3);
  }
}

export class ByNameView extends compose(GenericAPIView<Student>, RetrieveModelMixin, UpdateModelMixin) {
  override queryset = QuerySet.of(Student);
  override serializerClass = StudentSerializer;
  override lookupField = 'name';
  override lookupUrlKwarg = 'who';
  // A mixin answers its usual verbs here, where in DRF it answers none.
  override httpMethodNames = ['get', 'post', 'head', 'options'];

  post(request: DrfRequest) {
    return this.partialUpdate(request);
  }
}
