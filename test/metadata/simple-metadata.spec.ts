import { Controller } from '@nestjs/common';
import {
  CharField,
  ChoiceField,
  CreateAPIView,
  DecimalField,
  HiddenField,
  IsAuthenticatedOrReadOnly,
  Nested,
  Serializer,
  SimpleMetadata,
} from 'nestjs-drf';
import { startApp } from '../support/app.js';

class Topic extends Serializer {
  @CharField({ maxLength: 5, helpText: 'Short.' }) shortName;
  @DecimalField({ maxDigits: 4, decimalPlaces: 1, minValue: 0, label: 'Fee' }) price;
  @ChoiceField({ choices: ['a'], readOnly: true }) state;
  @HiddenField({ default: 1 }) owner;
  @Nested(() => Topic, { many: true, required: false }) topics;
}

@Controller('open')
class Open extends CreateAPIView {
  serializerClass = Topic;
  permissionClasses = [];
}

@Controller('closed')
class Closed extends Open {
  permissionClasses = [IsAuthenticatedOrReadOnly];
}

class TypesOnly extends SimpleMetadata {
  getFieldInfo(field) {
    return super.getFieldInfo(field).type;
  }
}

@Controller('custom')
class Custom extends Open {
  metadataClass = TypesOnly;
}

let app;
beforeAll(async () => {
  app = await startApp({ controllers: [Open, Closed, Custom], settings: { fieldNaming: 'snake_case' } });
});
afterAll(() => app?.close());

it('describes the fields, and a serializer that nests itself only once', async () => {
  const { body } = await app.http.options('/open').expect(200);
  const writable = { required: true, read_only: false };
  expect(body.actions).toEqual({
    POST: {
      short_name: { type: 'string', ...writable, label: 'Short name', help_text: 'Short.', max_length: 5 },
      price: { type: 'decimal', ...writable, label: 'Fee', min_value: 0, max_digits: 4, decimal_places: 1 },
      state: { type: 'choice', required: false, read_only: true, label: 'State' },
      topics: {
        type: 'field',
        required: false,
        read_only: false,
        label: 'Topics',
        child: { type: 'nested object', required: false, read_only: false },
      },
    },
  });
});

it('shows no fields to a client that may not write', async () => {
  const { body } = await app.http.options('/closed').expect(200);
  expect(Object.keys(body)).toEqual(['name', 'description', 'renders', 'parses']);
});

it('can be extended', async () => {
  const { body } = await app.http.options('/custom').expect(200);
  expect(body.actions.POST).toEqual({ short_name: 'string', price: 'decimal', state: 'choice', topics: 'field' });
});
