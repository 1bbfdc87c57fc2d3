import { testTransactional } from './typeorm-transactional.js';

testTransactional('CLS_HOOKED', { addedLate: true });
