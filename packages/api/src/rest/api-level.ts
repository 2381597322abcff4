/** The version of Weaviate whose API this is. Clients choose their features by it. */
export const API_LEVEL = '1.39.0';
