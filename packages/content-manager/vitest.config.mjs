import { testConfig } from '../../common/testing/config.mjs';

export default testConfig(import.meta.url);
