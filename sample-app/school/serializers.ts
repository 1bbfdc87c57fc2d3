import { Meta, ModelSerializer, Nested } from 'nestjs-drf';
import { Student, Teacher } from './entities.js';

@Meta({ model: Student, fields: '__all__' })
export class StudentSerializer extends ModelSerializer<Student> {}

@Meta({ model: Teacher, fields: ['id', 'name', 'email', 'students'] })
export class TeacherSerializer extends ModelSerializer<Teacher> {
  @Nested(() => StudentSerializer, { many: true, readOnly: true }) students!: Student[];
}
