import { AllowAny, DataEnvelope, type DrfRequest, ExtendSchema, GenericAPIView, serializerFor } from 'nestjs-drf';
import { z } from 'zod';

const Order = z.object({
  pages: z.int().min(1).max(5000),
  copies: z.int().min(1).max(100_000),
  binding: z.enum(['soft', 'hard']).default('soft'),
});

class OrderSerializer extends serializerFor(Order) {}
class QuoteSerializer extends serializerFor(z.object({ price: z.string() })) {}

/** A Zod schema checks the body, and the answers are in an envelope. */
export class QuoteView extends GenericAPIView {
  override description = 'POST tells what printing a book would cost.';
  override permissionClasses = [AllowAny];
  override serializerClass = OrderSerializer;
  override envelopeClass = DataEnvelope;

  @ExtendSchema({ response: QuoteSerializer })
  async post(request: DrfRequest) {
    const order = this.getSerializer({ data: request.data });
    await order.isValid({ raiseException: true });
    const { pages, copies, binding } = order.validatedData;
    const cents = copies * (2 * pages + (binding === 'hard' ? 400 : 100));
    return { price: (cents / 100).toFixed(2) };
  }
}
