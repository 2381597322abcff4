/** Model providers and backup back ends, behind small capability interfaces. */
export {};
