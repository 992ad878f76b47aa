import { testConfig } from '../../common/testing/config.mjs';

// The first test to need the model downloads it.
export default testConfig(import.meta.url, { main: { testTimeout: 600_000 } });
