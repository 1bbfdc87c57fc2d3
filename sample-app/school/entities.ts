import { IsEmail, Max, Min } from 'class-validator';
import { Column, Entity, ManyToOne, OneToMany } from 'typeorm';
import { Audited } from '../audited.js';

@Entity({ orderBy: { name: 'ASC' } })
export class Teacher extends Audited {
  @Column({ length: 60 }) name!: string;
  @Column({ length: 254, unique: true }) @IsEmail() email!: string;
  @OneToMany(() => Student, (student) => student.teacher) students!: Student[];

  override toString() {
    return this.name;
  }
}

@Entity()
export class Student extends Audited {
  @Column({ length: 60, unique: true }) name!: string;
  @Column() @Min(5) @Max(120) age!: number;
  @ManyToOne(() => Teacher, (teacher) => teacher.students, { onDelete: 'SET NULL' }) teacher!: Teacher | null;
}
