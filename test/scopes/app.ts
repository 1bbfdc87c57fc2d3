// The views that the specs of row scopes share.

import { Controller } from '@nestjs/common';
import {
  AllowAny,
  APIView,
  BulkModelMixin,
  ConditionalRequestMixin,
  CsvExportMixin,
  DjangoFilterBackend,
  IntegerField,
  ListDeletedModelMixin,
  ListField,
  Nested,
  NestedRouteMixin,
  OrderingFilter,
  QuerySet,
  ReadOnlyField,
  RestoreModelMixin,
  SearchFilter,
  SerializerMethodField,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { serializerOf, viewSet } from '../data/tracker.js';
import { startApp } from '../support/app.js';
import { Customer, Deal, entities, Label, Note, Org, OrgScope, Paper, settings, Team } from './crm.js';

const optional = { required: false, allowEmpty: true };
const brief = (model) => serializerOf(model, ['id', 'name']);
const [BriefCustomer, BriefDeal, BriefLabel, BriefNote] = [Customer, Deal, Label, Note].map(brief);

export const DealSerializer = serializerOf(Deal, ['id', 'name', 'org', 'locked', 'customer', 'labels'], {
  extraKwargs: { labels: optional },
});

const ShownDeal = serializerOf(Deal, ['id', 'customer', 'customerName', 'labels', 'labelNames', 'labelCount'], {
  declared: {
    customer: Nested(() => BriefCustomer, { readOnly: true }),
    customerName: ReadOnlyField({ source: 'customer.name', allowNull: true }),
    labels: Nested(() => BriefLabel, { many: true, readOnly: true }),
    labelNames: SerializerMethodField({ relations: ['labels'] }),
    labelCount: IntegerField({ readOnly: true }),
  },
});
ShownDeal.prototype.getLabelNames = ({ labels }) => labels.map(({ name }) => name);

const nested = (type, options) => Nested(() => type, { many: true, writable: true, required: false, ...options });
const DealWithNotes = serializerOf(Deal, ['id', 'name', 'notes'], { declared: { notes: nested(BriefNote) } });
const filterBackends = [DjangoFilterBackend, SearchFilter, OrderingFilter];

const Customers = viewSet(
  'customers',
  {
    queryset: Customer,
    serializerClass: serializerOf(Customer, ['id', 'name', 'deals'], { extraKwargs: { deals: optional } }),
  },
  BulkModelMixin,
  ConditionalRequestMixin,
);

/** What `/run/` calls, with its view. */
const code = { current: undefined };

@Controller('run')
export class RunView extends APIView {
  async post() {
    const result = await code.current(this);
    return result?.statusCode ? result : { result };
  }
}

const controllers = [
  RunView,
  Customers,
  viewSet(
    'deals',
    {
      queryset: Deal,
      serializerClass: DealSerializer,
      filterBackends,
      filtersetFields: { customer: ['exact', 'isnull'], labels: ['exact'], 'customer.name': ['exact'] },
      searchFields: ['name', 'customer.name', 'labels.name'],
      orderingFields: ['customer.name'],
      expandableFields: { customer: BriefCustomer, labels: BriefLabel, notes: BriefNote },
      csvBatchSize: 1,
    },
    BulkModelMixin,
    CsvExportMixin,
    SparseFieldsMixin,
    ListDeletedModelMixin,
    RestoreModelMixin,
  ),
  viewSet('shown', {
    queryset: QuerySet.of(Deal).annotate(({ count }) => ({ labelCount: count('labels') })),
    serializerClass: ShownDeal,
  }),
  viewSet('by-id', { queryset: Deal, serializerClass: serializerOf(Deal, ['id', 'name', 'customerId']) }),
  viewSet('raw-keys', {
    queryset: Deal,
    serializerClass: serializerOf(Deal, ['id', 'name', 'customerId', 'labels'], {
      declared: {
        customerId: IntegerField({ required: false }),
        labels: ListField({ child: new IntegerField(), writeOnly: true, required: false }),
      },
    }),
  }),
  viewSet('accounts', {
    queryset: Customer,
    serializerClass: serializerOf(Customer, ['id', 'name', 'deals'], { declared: { deals: nested(DealWithNotes) } }),
  }),
  viewSet('pruning', {
    queryset: Customer,
    serializerClass: serializerOf(Customer, ['id', 'deals'], {
      declared: { deals: nested(BriefDeal, { onMissing: 'delete' }) },
    }),
  }),
  viewSet(
    'customers/:customer/deals',
    { queryset: Deal, serializerClass: BriefDeal, parentViewSet: Customers },
    NestedRouteMixin,
  ),
  viewSet(
    'clients/:customer/deals',
    {
      queryset: Deal,
      serializerClass: serializerOf(Deal, ['id', 'name', 'org', 'customer', 'customerId']),
      parentViewSet: Customers,
    },
    NestedRouteMixin,
    BulkModelMixin,
  ),
  viewSet('labels', {
    queryset: Label,
    serializerClass: serializerOf(Label, ['id', 'name', 'deals'], { extraKwargs: { deals: optional } }),
  }),
  viewSet('notes', { queryset: Note, serializerClass: serializerOf(Note, ['id', 'name', 'deal', 'author']) }),
  viewSet('teams', {
    queryset: Team,
    serializerClass: serializerOf(Team, ['id', 'name', 'members'], { extraKwargs: { members: optional } }),
  }),
  viewSet('papers', { queryset: Paper, serializerClass: brief(Paper) }),
  viewSet('all-deals', { queryset: QuerySet.of(Deal).unscoped(), serializerClass: DealSerializer }),
  viewSet('public-deals', { queryset: Deal, serializerClass: DealSerializer, permissionClasses: [AllowAny] }),
  viewSet('public-teams', { queryset: Team, serializerClass: brief(Team), permissionClasses: [AllowAny] }),
];

const Orgs = viewSet('orgs', {
  queryset: Org,
  serializerClass: serializerOf(Org, ['id', 'customers'], { declared: { customers: nested(BriefCustomer) } }),
});
const OrgCustomers = viewSet(
  'orgs/:org/customers',
  { queryset: Customer, serializerClass: BriefCustomer, parentViewSet: Orgs },
  NestedRouteMixin,
);

export async function startCrm(options = {}) {
  const all = [...controllers, Orgs, OrgCustomers];
  const app = await startApp({ entities, controllers: all, providers: [OrgScope], settings, ...options });
  const as = (user) =>
    Object.fromEntries(
      ['get', 'post', 'put', 'patch', 'delete', 'options'].map((verb) => [
        verb,
        (url, body) => app.http[verb](url).set('X-User', user).send(body),
      ]),
    );
  /** Runs code inside a request, and gives the answer. */
  const run = (work, user = 'first') => {
    code.current = work;
    return as(user).post('/run/');
  };
  const resultOf = async (work, user) => (await run(work, user).expect(200)).body.result;
  return { ...app, as, run, resultOf };
}
