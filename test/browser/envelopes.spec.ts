import { BaseEnvelope, DataEnvelope, path, ProblemDetails } from 'nestjs-drf';
import { JWTAuthentication, TokenObtainPairView, TokenRefreshView } from 'nestjs-drf/jwt';
import { PASSWORD, ProductViewSet, startShop } from '../browsable/shop.js';
import { launch, openTab, signIn } from './browser.js';

class Deep extends BaseEnvelope {
  override wrapData(data) {
    return { ok: true, result: { value: data } };
  }

  override wrapError({ message, errors }) {
    return { ok: false, error: { message, fields: errors } };
  }
}

const byJwt = ProductViewSet.asView({ get: 'list' }, { authenticationClasses: [JWTAuthentication] });

let browser;

beforeAll(async () => (browser = await launch()));
afterAll(() => browser?.close());

describe.each([DataEnvelope, ProblemDetails, Deep].map((type) => [type.name, type]))('under %s', (_, type) => {
  let shop, tab, page;

  beforeAll(async () => {
    shop = await startShop({
      controllers: [path('jwt/', TokenObtainPairView), path('jwt/new/', TokenRefreshView), path('by-jwt/', byJwt)],
      settings: { defaultEnvelopeClass: type, htmlSelectCutoff: 1, simpleJwt: { signingKey: 'k'.repeat(32) } },
    });
    tab = await openTab(browser, shop.url);
    page = tab.page;
  });
  afterEach(() => expect(tab.problems.splice(0).filter((problem) => !/status of 40[014]/.test(problem))).toEqual([]));
  afterAll(async () => {
    await tab?.close();
    await shop?.close();
  });

  const press = (name) => page.getByRole('button', { name }).first().click();

  /** The page has the body and the media type that a client gets. */
  async function expectShown(request) {
    const { body, type: mediaType } = await request;
    expect(JSON.parse(await page.locator('pre.body').textContent())).toEqual(body);
    expect(await page.locator('.headers dd').allInnerTexts()).toContain(mediaType);
  }

  test('a list has its table, pages and filter errors', async () => {
    await page.goto('/api/products/');
    await page.getByRole('link', { name: 'Next' }).click();
    await page.waitForURL('**/?page=2');
    await expectShown(shop.http.get('/api/products/?page=2'));
    expect(await page.locator('.total').innerText()).toBe('12 results');
    expect(await page.locator('a.opens').allTextContents()).toEqual(['6', '7', '8', '9', '10']);

    await page.goto('/api/products/?price__lt=abc');
    await page.getByRole('search').getByText('Enter a number.').waitFor();
    await expectShown(shop.http.get('/api/products/?price__lt=abc'));
    await page.goto('/api/products/99/');
    await expectShown(shop.http.get('/api/products/99/'));
  });

  test('a token and a JWT are found in their answers, and so is a refusal’s reason', async () => {
    for (const url of ['/by-token/', '/by-jwt/']) {
      await page.goto(url);
      await press('Sign in');
      await signIn(page, 'ada', 'wrong');
      await page.getByText(url === '/by-jwt/' ? 'No active account found' : 'were not accepted').waitFor();
      await signIn(page, 'ada', PASSWORD);
      await page.locator('.user').waitFor();
      if (url === '/by-jwt/') {
        await page.evaluate(`sessionStorage['browsable-api:credential'] =
          sessionStorage['browsable-api:credential'].replace(/Bearer [^"]+/, 'Bearer void')`);
        await page.reload();
        await page.locator('.user').waitFor();
      }
      await press('Sign out');
      await page.locator('.user').waitFor({ state: 'detached' });
    }
  });

  test('a form has its values, its errors and its picker’s search', async () => {
    await page.goto('/api-auth/login/?next=/api/products/1/');
    await signIn(page, 'ada', PASSWORD);
    const price = page.locator('#edit-form [data-name=price]');
    expect(await price.locator('input').inputValue()).toBe('1.50');
    await price.locator('input').fill('-1');
    await press('Save');
    await price.getByText('Ensure this value is greater than or equal to 0.').waitFor();
    const { key } = await shop.dataSource.getRepository('Token').findOneBy({});
    await expectShown(shop.http.patch('/api/products/1/').set('Authorization', `Token ${key}`).send({ price: -1 }));

    await price.locator('input').fill('2');
    await page.getByRole('searchbox', { name: 'Search Maker' }).fill('bolt');
    await page.getByText('Matches: 1').waitFor();
    await page.locator('#edit-form [name=maker]').selectOption({ label: 'Bolt & Nut' });
    await press('Save');
    await page.getByText('Saved.').waitFor();
    await expectShown(shop.http.get('/api/products/1/'));
    expect(JSON.parse(await page.locator('#edit-content').inputValue())).toMatchObject({ price: '2.00', maker: 2 });

    await press('Delete');
    await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
    await page.getByText('The response has no body.').waitFor();
  });
});
