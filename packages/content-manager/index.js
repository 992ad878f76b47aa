// In one statement, `import` would take this for a re-export and scan the whole bundle.
const api = require('./dist/index.js');
// The copy makes the exports plain properties, which `jest.spyOn` can replace.
module.exports = { ...api };
