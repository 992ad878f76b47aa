import api from './index.js';

export const { ContentManager, createHandler, extract, serve } = api;
