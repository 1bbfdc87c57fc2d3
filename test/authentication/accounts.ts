import { APIView, AuthToken } from 'nestjs-drf';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 30 }) name!: string;
}

@Entity('auth_user')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 150, unique: true }) username!: string;
  @Column({ length: 128, select: false }) password!: string;
  @Column({ name: 'is_active', default: true }) isActive!: boolean;
  @ManyToOne(() => Team, { nullable: true }) team!: Team;
}

@Entity('authtoken_token')
export class Token extends AuthToken(() => User) {}

export const entities = [Team, User, Token];

/** Django wrote these for `PASSWORD`. Databases hold such values, so every release must read them. */
export const PASSWORD = 'lètmein 书';
export const DJANGO_HASHES = {
  pbkdf2_sha256: 'pbkdf2_sha256$1000$seasalt$/47ZlPBdwicDJHTZORwjtUs7+rs5ueMQG2k/4xpmgTI=',
  pbkdf2_sha1: 'pbkdf2_sha1$1000$seasalt$dtLB2iMay+26Gh9WPpjLEv1IVmg=',
  scrypt:
    'scrypt$16384$seasalt$8$5$L4zk3qeXZzDxZhHUJGGBw2UutUYeLoZW//gFRvcVHAerAtfRF9Tyrd2HzSiD9ldoej1hKHKm/uaJ6pZp/8WhtA==',
  default: 'pbkdf2_sha256$1200000$5NsU5j0FRqvvWZg2Tby8j1$4/00vXuCM/b7itKPazUylMbuEslBlEJ/e45q1ZiKdZk=',
};

export const settings = { userModel: User, passwordIterations: 1000 };

export async function addUsers(dataSource) {
  const team = await dataSource.getRepository(Team).save({ name: 'Red' });
  const password = DJANGO_HASHES.pbkdf2_sha256;
  for (const username of ['ada', 'bob', 'gone']) {
    await dataSource.getRepository(User).insert({ username, password, isActive: username !== 'gone', team });
  }
}

export class WhoView extends APIView {
  get({ user, auth }) {
    return { user: user?.username ?? null, password: user?.password, team: user?.team?.name, key: auth?.key };
  }

  post(request) {
    return { ...this.get(request), note: request.data.note };
  }
}
