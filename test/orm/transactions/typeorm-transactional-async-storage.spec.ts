import { testTransactional } from './typeorm-transactional.js';

testTransactional('ASYNC_LOCAL_STORAGE', { addedLate: false });
