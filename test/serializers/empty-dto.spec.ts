import { jest } from '@jest/globals';
import { Controller, Logger } from '@nestjs/common';
import { AllowAny, CreateAPIView, serializerFor } from 'nestjs-drf';
import { startApp } from '../support/app.js';

test('start-up warns of a DTO that would take no input', async () => {
  class OrderDto {
    quantity: number;
  }
  @Controller('orders')
  class Orders extends CreateAPIView {
    permissionClasses = [AllowAny];
    serializerClass = serializerFor(OrderDto);
  }
  const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  await (await startApp({ controllers: [Orders] })).close();
  expect(warn.mock.calls).toEqual([
    [expect.stringMatching(/^OrderDtoSerializer has no fields, so it ignores all input/)],
  ]);
  warn.mockRestore();
});
