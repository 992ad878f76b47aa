import { testConfig } from '../../common/testing/config.mjs';

export default testConfig(import.meta.url, { callers: { globalSetup: '../../__test__/callers/tools.mjs' } });
