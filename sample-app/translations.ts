import type { Translations } from 'nestjs-drf';

/** The app's own texts, which a language model translated. In the other languages, these stay in English. */
export const translations: Record<string, Translations> = {
  de: {
    'Library API': 'Bibliotheks-API',
    Book: 'Buch',
    Title: 'Titel',
    Price: 'Preis',
    Publisher: 'Verlag',
    Authors: 'Autoren',
    Draft: 'Entwurf',
    Published: 'Veröffentlicht',
    'An ISBN has 13 digits.': 'Eine ISBN hat 13 Ziffern.',
    'A published book needs a date.': 'Ein veröffentlichtes Buch braucht ein Datum.',
  },
  'zh-hans': {
    'Library API': '图书馆 API',
    Book: '图书',
    Title: '书名',
    Price: '价格',
    Publisher: '出版社',
    Authors: '作者',
    Draft: '草稿',
    Published: '已出版',
    'An ISBN has 13 digits.': 'ISBN 应为 13 位数字。',
    'A published book needs a date.': '已出版的图书必须有日期。',
  },
};
