import api from './index.js';

export const { ContentManager, extract } = api;
