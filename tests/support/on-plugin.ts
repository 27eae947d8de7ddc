// jest.config.mjs loads this before each file that it runs on the plugin.
process.env.TEST_HOST = "plugin";
