import { BaseAuthentication, BasePermission } from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('int', { default: 0 }) budget!: number;
  @OneToMany(() => Employee, (employee) => employee.team) members!: Employee[];
}

@Entity()
export class Skill {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

@Entity()
export class Employee {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('int', { default: 0 }) salary!: number;
  @Column('varchar', { default: '' }) phone!: string;
  @Column('decimal', { precision: 4, scale: 2, default: 1 }) grade!: string;
  @Column('boolean', { default: true }) active!: boolean;
  @ManyToOne(() => Team, (team) => team.members, { nullable: true }) team!: Team | null;
  @ManyToOne(() => Employee, { nullable: true }) mentor!: Employee | null;
  @ManyToMany(() => Skill) @JoinTable() skills!: Skill[];
}

export const entities = [Team, Skill, Employee];

/** The header names the user. `boss` is staff. */
export class NameAuthentication extends BaseAuthentication {
  authenticate(request) {
    const name = request.headers['x-user'];
    return name && [{ name, isStaff: name === 'boss' }, undefined];
  }
}

export const as = (name) => ({ 'x-user': name });

export class IsSelf extends BasePermission {
  override hasObjectPermission(request, _view, employee) {
    return employee.name === request.user?.name;
  }
}

/** Ann and Bob are in the team Red, and Cy is in Blue. Ann is Bob's mentor. */
export async function hire({ manager }) {
  const [red, blue] = await manager.save(Team, [
    { name: 'Red', budget: 7001 },
    { name: 'Blue', budget: 7002 },
  ]);
  const skills = await manager.save(Skill, [{ name: 'SQL' }, { name: 'Go' }]);
  const ann = await manager.save(Employee, { name: 'ann', salary: 9300, phone: 'tel-ann', team: red, skills });
  await manager.save(Employee, { name: 'bob', salary: 9100, phone: 'tel-bob', grade: '1.50', team: red, mentor: ann });
  await manager.save(Employee, { name: 'cy', salary: 9200, phone: 'tel-cy', team: blue });
}
