import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { AllowAny, CharField, Meta, ModelSerializer, ModelViewSet, path, serializerFor } from 'nestjs-drf';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 9 }) text!: string;
}

@Entity()
class Car {
  @PrimaryGeneratedColumn() id!: number;
}

@Meta({ model: Note, fields: ['id', 'text'] })
class NoteSerializer extends ModelSerializer {
  validateText(text) {
    return this.validateLength(text);
  }

  validateLength(text) {
    return text;
  }
}

class Misnamed extends NoteSerializer {
  validateTitle(title) {
    return title;
  }
}

@Meta({ readOnlyFields: ['text'] })
class Contradicting extends NoteSerializer {
  @CharField() text!: string;
}

@Meta({ readOnlyFields: ['text'] })
class Agreeing extends NoteSerializer {
  @CharField({ readOnly: true }) text!: string;
}

@Meta({ fields: ['id'] })
class Narrowed extends NoteSerializer {}

function start(queryset, serializerClass, strictChecks) {
  class Rows extends ModelViewSet {}
  const view = Rows.asView({ get: 'list', post: 'create' }, { queryset, serializerClass });
  const settings = { strictChecks, defaultPermissionClasses: [AllowAny] };
  return startApp({ controllers: [path('rows/', view)], entities: [Note, Car], settings });
}

afterEach(() => jest.restoreAllMocks());

test.each([
  [Car, NoteSerializer, 'Rows has Car as its queryset, but NoteSerializer is for Note.'],
  [
    Note,
    Misnamed,
    'Misnamed.validateTitle() never runs, since no field has that name. Rename it after one of: id, text.',
  ],
  [Note, Contradicting, "Contradicting: 'text' is declared as writable, and readOnlyFields drops its input"],
])('one warning, or an error under strictChecks (%#)', async (queryset, serializerClass, message) => {
  const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  await (await start(queryset, serializerClass, false)).close();
  expect(warn.mock.calls).toEqual([[expect.stringContaining(message)]]);
  await expect(start(queryset, serializerClass, true)).rejects.toThrow(message);
});

test.each([NoteSerializer, Agreeing, Narrowed, serializerFor({ model: Note, fields: ['id', 'text'] })])(
  '%p is no mistake',
  async (serializerClass) => {
    const app = await start(Note, serializerClass, true);
    await app.http.get('/rows/').expect(200, []);
    await app.close();
  },
);
