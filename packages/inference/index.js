const api = require('./dist/index.js');

// The copy makes the exports plain properties, which `jest.spyOn` can replace.
module.exports = { ...api };
