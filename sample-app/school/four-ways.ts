// The same resource four times, each shorter than the last.

import { Controller } from '@nestjs/common';
import {
  APIView,
  compose,
  CreateModelMixin,
  DestroyModelMixin,
  type DrfRequest,
  DrfResponse,
  GenericAPIView,
  getObjectOr404,
  ListCreateAPIView,
  ListModelMixin,
  ModelViewSet,
  RetrieveModelMixin,
  RetrieveUpdateDestroyAPIView,
  status,
  UpdateModelMixin,
} from 'nestjs-drf';
import { RecordsCreator } from '../audited.js';
import { Student } from './entities.js';
import { StudentSerializer } from './serializers.js';

// 1. APIView: you write each verb.

@Controller('api/by-hand/students')
export class StudentListByHand extends APIView {
  get() {
    return new StudentSerializer({ instance: this.objects(Student), many: true }).data;
  }

  async post(request: DrfRequest) {
    const serializer = new StudentSerializer({ data: request.data });
    await serializer.isValid({ raiseException: true });
    await serializer.save({ creator: request.user });
    return new DrfResponse(serializer.data, { status: status.HTTP_201_CREATED });
  }
}

@Controller('api/by-hand/students/<int:pk>')
export class StudentDetailByHand extends APIView {
  async get() {
    return new StudentSerializer({ instance: await this.getStudent() }).data;
  }

  async put(request: DrfRequest) {
    const serializer = new StudentSerializer({ instance: await this.getStudent(), data: request.data });
    await serializer.isValid({ raiseException: true });
    await serializer.save();
    return serializer.data;
  }

  async delete() {
    await this.manager.remove(await this.getStudent());
    return new DrfResponse(undefined, { status: status.HTTP_204_NO_CONTENT });
  }

  private getStudent() {
    return getObjectOr404(Student, { id: Number(this.kwargs.pk) });
  }
}

// 2. Mixins: you pick the actions, and get filters and pages.

class StudentView extends GenericAPIView<Student> {
  override queryset = Student;
  override serializerClass = StudentSerializer;
}

@Controller('api/mixins/students')
export class StudentListFromMixins extends compose(StudentView, ListModelMixin, CreateModelMixin, RecordsCreator) {}

@Controller('api/mixins/students/:pk')
export class StudentDetailFromMixins extends compose(
  StudentView,
  RetrieveModelMixin,
  UpdateModelMixin,
  DestroyModelMixin,
) {}

// 3. Concrete views: the usual sets of mixins, ready made.

@Controller('api/concrete/students')
export class StudentList extends compose(ListCreateAPIView<Student>, RecordsCreator) {
  override queryset = Student;
  override serializerClass = StudentSerializer;
}

@Controller('api/concrete/students/:pk')
export class StudentDetail extends RetrieveUpdateDestroyAPIView<Student> {
  override queryset = Student;
  override serializerClass = StudentSerializer;
}

// 4. A viewset: both URLs in one class.

export class StudentViewSet extends compose(ModelViewSet<Student>, RecordsCreator) {
  override queryset = Student;
  override serializerClass = StudentSerializer;
}
